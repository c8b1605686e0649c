"""Serial instruments behind one Modbus-TCP and OPC UA address space."""

__version__ = "0.1.0"
