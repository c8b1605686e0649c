"""The Modbus-RTU master."""
