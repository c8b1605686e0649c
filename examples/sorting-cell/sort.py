"""Sort five resistors, as the cell's PLC would: one `measure` command for each part."""

import math
import sys
import time

from pymodbus.client import ModbusTcpClient

HOST, PORT = "127.0.0.1", 5020

# From `plc-bridge map site.yaml`. Behind REQUEST come done, result, resistance and bin.
REQUEST = 300
CHUTES = {1: "0.1 %", 2: "1 %", 3: "5 %"}


def checked(reply):
    if reply.isError():
        sys.exit(f"The bridge answered with exception {reply.exception_code:02X}")
    return reply.registers


def measure(bridge):
    """The result code, the resistance and the bin of the part that is on the probes now."""
    # Count on from the bridge's number, so that a restart of this program repeats none.
    (last,) = checked(bridge.read_holding_registers(REQUEST))
    number = last % 65535 + 1
    checked(bridge.write_register(REQUEST, number))
    deadline = time.monotonic() + 15
    while time.monotonic() < deadline:
        # One read is one snapshot, so these values belong to this `done`.
        done, result, *words, bin_ = checked(bridge.read_holding_registers(REQUEST + 1, count=5))
        if done == number:
            return result, bridge.convert_from_registers(words, bridge.DATATYPE.FLOAT32), bin_
        time.sleep(0.01)
    sys.exit("The measurement did not end")


with ModbusTcpClient(HOST, port=PORT) as bridge:
    for part in range(1, 6):
        result, ohms, bin_ = measure(bridge)
        if result != 0:
            sys.exit(f"part {part}: not measured, result {result}. The cell stops")
        if math.isnan(ohms):
            print(f"part {part}: no contact -> reject")
        else:
            print(f"part {part}: {ohms:.3f} Ohm -> {CHUTES.get(bin_, 'reject')}")
