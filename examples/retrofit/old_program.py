"""The requests of a PLC program that was written for other hardware."""

from pymodbus.client import ModbusTcpClient

HOST, PORT = "127.0.0.1", 5020
METER, LOGGER = 1, 2

with ModbusTcpClient(HOST, port=PORT) as plc:
    is_valid = plc.read_discrete_inputs(0, device_id=METER).bits[0]
    words = plc.read_holding_registers(0, count=2, device_id=METER).registers
    milliohms = plc.convert_from_registers(words, plc.DATATYPE.INT32, word_order="little")
    print(f"meter: {milliohms} mOhm, {'valid' if is_valid else 'not valid'}")

    reply = plc.write_register(2, 4, device_id=METER)
    print(f"meter: range 4 {'refused' if reply.isError() else 'set'}")

    # These addresses are the logger's own, from its manual.
    reply = plc.read_holding_registers(0x2000, count=2, device_id=LOGGER)
    if reply.isError():
        print("logger: no answer")
    else:
        celsius = plc.convert_from_registers(reply.registers, plc.DATATYPE.FLOAT32)
        print(f"logger: channel 1 is {celsius:.1f} degC")

    reply = plc.write_registers(0x3000, [0], device_id=LOGGER)
    print(f"logger: stop sampling {'refused' if reply.isError() else 'done'}")
