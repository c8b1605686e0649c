"""The Modbus-TCP server: reads come from memory, and writes wait for the instrument's verdict."""

from bridge.servers.modbus.server import ModbusServer

__all__ = ["ModbusServer"]
