"""The SCPI commands of the AM508, and the replies that its siblings are known to give."""

from collections.abc import Callable
from typing import Any

from bridge.sim.models.thermometer import FONTS, NO_READING, SENSORS, Thermometer
from bridge.sim.syntax.scpi import LOWER_SWITCH, Choice, Commands, integer, number, setting
from bridge.sim.syntax.scpi_station import ScpiStation

TYPES = Choice({f"TC-{letter.upper()}": letter for letter in SENSORS}, str.lower)
RATES = Choice({"FAST": "fast", "MED": "medium", "SLOW": "slow"}, str.lower)
UNITS = Choice({"CEL": "celsius", "KEL": "kelvin", "FAH": "fahrenheit"})
FONT_NAMES = Choice({font.upper(): font for font in FONTS})
SIGNS = {"celsius": "°C", "kelvin": "K", "fahrenheit": "F"}


class Am508Station(ScpiStation[Thermometer]):
    def _commands(self) -> Commands:
        meter = self.instrument
        identity = "AM508,REV A1.0,0000000,ONMEAS Instruments"
        commands: Commands = {
            **setting(meter, "MEAS:MODEL", "sensor", TYPES),
            **setting(meter, "MEAS:RATE", "rate", RATES),
            **setting(meter, "MEAS:KEYLOCK", "key_lock", LOWER_SWITCH),
            **setting(meter, "MEAS:START", "sampling", LOWER_SWITCH),
            "MEAS:CMODEL": self._one_channel("sensors", TYPES.parse),
            "MEAS:CMODEL?": self._types,
            "MEAS:CHANON": self._one_channel("enabled", LOWER_SWITCH.parse),
            "MEAS:CHANON?": lambda: self._list(meter.enabled, LOWER_SWITCH.show, ","),
            "MEAS:SENSOR": self._sensor,
            "MEAS:SENSOR?": lambda: self._types(),
            "MEAS:FONT": lambda text: meter.change("font", FONT_NAMES.parse(text)),
            **setting(meter, "SYST:COMP", "comparator", LOWER_SWITCH),
            **setting(meter, "SYST:BEEP", "beep", LOWER_SWITCH),
            "SYST:UNIT": lambda text: meter.change("unit", UNITS.parse(text)),
            "SYST:UNIT?": lambda: SIGNS[meter.unit],
            "FETCh?": self._fetch,
            "ERRor?": lambda: self._last_error("no error"),
            "IDN|*IDN?": lambda: self._identity(identity),
        }
        return commands | self._limit("LOW", "lows") | self._limit("HIGH", "highs")

    def _limit(self, word: str, name: str) -> Commands:
        meter = self.instrument
        return {
            f"MEAS:{word}": lambda text: meter.change_channel(name, None, number(text)),
            f"MEAS:C{word}": self._one_channel(name, number),
            f"MEAS:{word}|C{word}?": lambda: self._list(
                getattr(meter, name), "{:.5e}".format, ", "
            ),
        }

    def _one_channel(self, name: str, parse: Callable[[str], Any]) -> Callable[[str, str], None]:
        meter = self.instrument
        return lambda channel, text: meter.change_channel(name, integer(channel), parse(text))

    def _list(self, values: list[Any], show: Callable[[Any], str], separator: str) -> str:
        text = separator.join(map(show, values[: self.instrument.channels]))
        return f"<{text}>" if self.instrument.brackets else text

    def _types(self, channel: str = "") -> str:
        sensors = self.instrument.sensors
        if channel:
            sensors = [sensors[self.instrument.check_channel(integer(channel)) - 1]]
        return self._list(sensors, TYPES.show, ",")

    def _sensor(self, text: str = "") -> str | None:
        """The command tree shows a setting, and its section a query with no question mark."""
        if not text:
            return self._types()
        self.instrument.change("sensor", TYPES.parse(text))
        return None

    def _fetch(self) -> str:
        meter = self.instrument
        readings = meter.readings()
        if meter.fetch_style == "tcp32":
            sign = SIGNS[meter.unit].replace("°C", "℃")
            fields = [
                f"{'Open' if value is None else format(value, '.1f')}|{sensor.upper()}|{sign}"
                for value, sensor in zip(readings, meter.sensors, strict=False)
            ]
            return ",".join(["TCP-32", "T:2026/08/25 16:35:12", "27.3", *fields])
        form = "+.5e" if meter.fetch_style == "manual" else ".6e"
        open_ = "Open" if meter.open_style == "word" else format(NO_READING, form)
        fields = [open_ if value is None else format(value, form) for value in readings]
        return ", ".join(fields) if meter.fetch_style == "manual" else ",".join(fields) + ","
