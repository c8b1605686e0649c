"""Step a current from 4 to 20 mA, and compare what is measured with what was put out."""

import sys
import time

from pymodbus.client import ModbusTcpClient

HOST, PORT = "127.0.0.1", 5020
STEPS, TOLERANCE = (4, 8, 12, 16, 20), 0.02  # mA

# From `plc-bridge map site.yaml`.
WATCHDOG = 4
UPDATES, MEASURED = 102, 110
SOURCE_RANGE, SETPOINT, SOURCE_ON, MEASURE_ON, MEASURE_RANGE = 120, 121, 123, 125, 126
DCMA_20MA = DCMA_50MA = 10

FLOAT32, UINT32 = ModbusTcpClient.DATATYPE.FLOAT32, ModbusTcpClient.DATATYPE.UINT32


def accepted(reply, address):
    if reply.isError():
        sys.exit(f"Address {address} got exception {reply.exception_code:02X}")
    return reply.registers


def read(address, count=1):
    return accepted(bridge.read_holding_registers(address, count=count), address)


def write(address, *words):
    """It returns once the calibrator has confirmed the value."""
    accepted(bridge.write_registers(address, list(words)), address)


def feed_watchdog():
    write(WATCHDOG, int(time.monotonic() * 10) % 65536)


def fresh_measurement():
    """A poll may have been under way during the last write, so let a second one end."""
    first = bridge.convert_from_registers(read(UPDATES, 2), UINT32)
    deadline = time.monotonic() + 10
    while bridge.convert_from_registers(read(UPDATES, 2), UINT32) < first + 2:
        if time.monotonic() > deadline:
            sys.exit("The calibrator has stopped measuring")
        feed_watchdog()
        time.sleep(0.05)
    return bridge.convert_from_registers(read(MEASURED, 2), FLOAT32)


with ModbusTcpClient(HOST, port=PORT) as bridge:
    feed_watchdog()
    write(MEASURE_ON, 1)
    write(MEASURE_RANGE, DCMA_50MA)
    write(SOURCE_RANGE, DCMA_20MA)
    verdicts = []
    try:
        for milliamps in STEPS:
            write(SETPOINT, *bridge.convert_to_registers(float(milliamps), FLOAT32))
            write(SOURCE_ON, 1)
            measured = fresh_measurement()
            # Written this way round, a bad value (NaN) fails.
            verdicts.append("pass" if abs(measured - milliamps) <= TOLERANCE else "FAIL")
            print(f"{milliamps:2} mA: measured {measured:6.3f} mA, {verdicts[-1]}")
    finally:
        write(SOURCE_ON, 0)
sys.exit("FAIL" in verdicts)
