"""Standard SCPI, with its error queue: the scripted instrument and the multimeter."""

from typing import TypeVar

from bridge.sim.models.generic import Multimeter, Scripted
from bridge.sim.syntax.scpi import Choice, Code, Commands, ScpiError, number, setting
from bridge.sim.syntax.scpi_station import ScpiStation

Standard = TypeVar("Standard", bound=Scripted)

ERRORS: dict[int, str] = {
    Code.BAD_COMMAND: '-113,"Undefined header"',
    Code.PARAMETER_ERROR: '-222,"Data out of range"',
    Code.MISSING_PARAMETER: '-109,"Missing parameter"',
}
FUNCTIONS = {
    "dc_volts": ("VOLTage", "VOLTage:DC"),
    "ac_volts": ("VOLTage:AC",),
    "dc_amps": ("CURRent", "CURRent:DC"),
    "ac_amps": ("CURRent:AC",),
    "ohms": ("RESistance",),
    "four_wire_ohms": ("FRESistance",),
    "frequency": ("FREQuency",),
}
FUNCTION_WORDS = Choice({"|".join(words): name for name, words in FUNCTIONS.items()})
BOOLEAN = Choice({"1|ON": True, "0|OFF": False})
NR3 = "{:+.8E}"


class ScriptedStation(ScpiStation[Standard]):
    def _commands(self) -> Commands:
        instrument = self.instrument
        return {
            "*IDN?": lambda: self._identity(instrument.identity),
            "*CLS": lambda: instrument.errors.clear(),
            "*OPC?": lambda: "1",
            "SYSTem:ERRor?": self._oldest_error,
        }

    def _oldest_error(self) -> str:
        errors = self.instrument.errors
        return ERRORS.get(errors.pop(0), '-102,"Syntax error"') if errors else '+0,"No error"'

    def _run(self, line: str, request: bytes) -> str | bytes | None:
        instrument = self.instrument
        header, _, value = line.partition(" ")
        for key in (line, header):
            if key in instrument.replies:
                reply = instrument.replies[key]
                return reply(line) if callable(reply) else reply
        if header.endswith("?") and header[:-1] in instrument.settings:
            return instrument.settings[header[:-1]]
        if header not in instrument.settings:
            return super()._run(line, request)
        if self.refuses(request):
            raise ScpiError(Code.PARAMETER_ERROR)
        instrument.change_entry("settings", header, value)
        return None


class MultimeterStation(ScriptedStation[Multimeter]):
    def _commands(self) -> Commands:
        meter = self.instrument
        commands = super()._commands() | {
            "*RST": meter.reset,
            "READ|FETCh?": lambda: NR3.format(meter.read()),
            "CONFigure?": lambda: f'"{self._function()} {NR3.format(meter.range)}"',
        }
        for name, headers in FUNCTIONS.items():
            for header in headers:
                commands |= self._configure(header, name)
        for root in ("", "SENSe:"):
            commands[f"{root}FUNCtion"] = self._choose_function
            commands[f"{root}FUNCtion?"] = lambda: f'"{self._function()}"'
            for volts in (f"{root}VOLTage", f"{root}VOLTage:DC"):
                commands[f"{volts}:RANGe"] = lambda text: meter.change_range(number(text))
                commands[f"{volts}:RANGe?"] = lambda: NR3.format(meter.range)
                commands |= setting(meter, f"{volts}:RANGe:AUTO", "auto_range", BOOLEAN)
                commands |= setting(meter, f"{volts}:NPLCycles", "nplc", NR3)
        return commands

    def _configure(self, header: str, function: str) -> Commands:
        meter = self.instrument

        def configure(top: str = "") -> None:
            if top and function == "dc_volts":
                meter.change_range(number(top))
            meter.change("function", function)

        def measure(top: str = "") -> str:
            configure(top)
            return NR3.format(meter.read())

        return {f"CONFigure:{header}": configure, f"MEASure:{header}?": measure}

    def _function(self) -> str:
        return FUNCTION_WORDS.show(self.instrument.function)

    def _choose_function(self, text: str) -> None:
        self.instrument.change("function", FUNCTION_WORDS.parse(text.strip("\"'")))
