"""The SCPI commands of the AT513."""

import re

from bridge.sim.models.meter import OVERLOAD
from bridge.sim.models.resistivity import FULL_SCALE, ResistivityMeter
from bridge.sim.records import Result
from bridge.sim.syntax.scpi import LOWER_SWITCH, Choice, Commands, setting
from bridge.sim.syntax.scpi_meter import LANGUAGES, TWO_SOURCES, MeterStation

PREFIX = re.compile(r"addr (\d+);", re.IGNORECASE | re.ASCII)
PAGES = Choice(
    {"MEAS": "measure", "SETUP": "setup", "FILE": "file", "SYSTEM": "system", "SINF": "info"}
)
TERMINATORS = Choice({"LF": "\n", "CR": "\r", "CRLF": "\r\n", "NUL": "\0"})


class At513Station(MeterStation[ResistivityMeter]):
    def _commands(self) -> Commands:
        meter = self.instrument
        return {
            **self._measuring("external", len(FULL_SCALE)),
            **self._system("SHAK", "KEYLock"),
            # The manual's example has a word behind the command.
            "TRIGger:IMMediate": lambda word="TRI": meter.trigger("external"),
            **setting(meter, "DISPlay:PAGE", "page", PAGES),
            **setting(meter, "FUNCtion:LENGTH", "length", "{:.2f}"),
            **setting(meter, "FUNCtion:WIDTH", "width", "{:.2f}"),
            **setting(meter, "FUNCtion:SPACE", "spacing", "{:.2f}"),
            **setting(meter, "TRIGger:SOURce", "trigger_source", TWO_SOURCES),
            **setting(meter, "SYSTem:LANGuage", "language", Choice(LANGUAGES, str.lower)),
            **setting(meter, "SYSTem:ERRORCODE", "error_codes", LOWER_SWITCH),
            **setting(meter, "SYSTem:ENDMARK", "terminator", TERMINATORS),
            "IDN?": lambda: self._identity("APPLENT,AT513,0000000,A1.00"),
        }

    def _addressed(self, line: bytes) -> bool:
        prefix = PREFIX.match(line.decode("latin-1"))
        return not prefix or int(prefix[1]) == self.instrument.address

    def _run(self, line: str, request: bytes) -> str | bytes | None:
        prefix = PREFIX.match(line)
        return super()._run(line[prefix.end() :] if prefix else line, request)

    def _spell(self, result: Result, occasion: str) -> str:
        value = result.value
        if value == OVERLOAD:
            return "OF"
        if abs(value) < 1:
            return f"{value * 1e3:.4f}m"
        return f"{value:.4f}" if abs(value) < 1e3 else f"{value / 1e3:.4f}k"
