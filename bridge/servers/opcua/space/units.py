"""Units as OPC UA names them: by their codes in UNECE Recommendation 20."""

import functools
import re
import unicodedata

from asyncua import ua

_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
_NO_CODE = -1

_UNITS = {
    "Ω": ("OHM", "ohm"),
    "µΩ": ("B94", "microohm"),
    "mΩ": ("E45", "milliohm"),
    "kΩ": ("B49", "kiloohm"),
    "MΩ": ("B75", "megaohm"),
    "GΩ": ("A87", "gigaohm"),
    "Ω·m": ("C61", "ohm metre"),
    "Ω·cm": ("C60", "ohm centimetre"),
    "S": ("SIE", "siemens"),
    "mS": ("C27", "millisiemens"),
    "µS": ("B99", "microsiemens"),
    "S/m": ("D10", "siemens per metre"),
    "mS/cm": ("H61", "millisiemens per centimetre"),
    "µS/cm": ("G42", "microsiemens per centimetre"),
    "V": ("VLT", "volt"),
    "µV": ("D82", "microvolt"),
    "mV": ("2Z", "millivolt"),
    "kV": ("KVT", "kilovolt"),
    "A": ("AMP", "ampere"),
    "nA": ("C39", "nanoampere"),
    "µA": ("B84", "microampere"),
    "mA": ("4K", "milliampere"),
    "kA": ("B22", "kiloampere"),
    "W": ("WTT", "watt"),
    "mW": ("C31", "milliwatt"),
    "kW": ("KWT", "kilowatt"),
    "MW": ("MAW", "megawatt"),
    "VA": ("D46", "volt-ampere"),
    "kVA": ("KVA", "kilovolt-ampere"),
    "var": ("D44", "var"),
    "kvar": ("KVR", "kilovar"),
    "Wh": ("WHR", "watt hour"),
    "kWh": ("KWH", "kilowatt hour"),
    "MWh": ("MWH", "megawatt hour"),
    "Ah": ("AMH", "ampere hour"),
    "mAh": ("E09", "milliampere hour"),
    "J": ("JOU", "joule"),
    "kJ": ("KJO", "kilojoule"),
    "F": ("FAR", "farad"),
    "pF": ("4T", "picofarad"),
    "nF": ("C41", "nanofarad"),
    "µF": ("4O", "microfarad"),
    "H": ("81", "henry"),
    "µH": ("B90", "microhenry"),
    "mH": ("C14", "millihenry"),
    "Hz": ("HTZ", "hertz"),
    "kHz": ("KHZ", "kilohertz"),
    "MHz": ("MHZ", "megahertz"),
    "rpm": ("M46", "revolution per minute"),
    "s": ("SEC", "second"),
    "µs": ("B98", "microsecond"),
    "ms": ("C26", "millisecond"),
    "min": ("MIN", "minute"),
    "h": ("HUR", "hour"),
    "d": ("DAY", "day"),
    "°C": ("CEL", "degree Celsius"),
    "°F": ("FAH", "degree Fahrenheit"),
    "K": ("KEL", "kelvin"),
    "%": ("P1", "percent"),
    "%/°C": ("M25", "percent per degree Celsius"),
    "ppm": ("59", "part per million"),
    "m": ("MTR", "metre"),
    "µm": ("4H", "micrometre"),
    "mm": ("MMT", "millimetre"),
    "cm": ("CMT", "centimetre"),
    "km": ("KMT", "kilometre"),
    "in": ("INH", "inch"),
    "m/s": ("MTS", "metre per second"),
    "mm/s": ("C16", "millimetre per second"),
    "m²": ("MTK", "square metre"),
    "mm²": ("MMK", "square millimetre"),
    "m³": ("MTQ", "cubic metre"),
    "l": ("LTR", "litre"),
    "ml": ("MLT", "millilitre"),
    "l/s": ("G51", "litre per second"),
    "l/min": ("L2", "litre per minute"),
    "l/h": ("E32", "litre per hour"),
    "m³/h": ("MQH", "cubic metre per hour"),
    "kg": ("KGM", "kilogram"),
    "mg": ("MGM", "milligram"),
    "g": ("GRM", "gram"),
    "t": ("TNE", "tonne"),
    "kg/h": ("E93", "kilogram per hour"),
    "kg/m³": ("KMQ", "kilogram per cubic metre"),
    "mg/l": ("M1", "milligram per litre"),
    "N": ("NEW", "newton"),
    "kN": ("B47", "kilonewton"),
    "N·m": ("NU", "newton metre"),
    "Pa": ("PAL", "pascal"),
    "hPa": ("A97", "hectopascal"),
    "kPa": ("KPA", "kilopascal"),
    "MPa": ("MPA", "megapascal"),
    "bar": ("BAR", "bar"),
    "mbar": ("MBR", "millibar"),
    "psi": ("PS", "pound-force per square inch"),
    "°": ("DD", "degree"),
    "rad": ("C81", "radian"),
    "dB": ("2N", "decibel"),
    "lx": ("LUX", "lux"),
    "pH": ("Q30", "pH"),
}

# How people type the same units on a plain keyboard.
_SPELLINGS = {
    r"[Oo]hms?": "Ω",
    r"^u(?=.)": "μ",
    r"deg ?(?=[CF]$)": "°",
    r"(?<=[ΩN])[ *.⋅]?(?=c?m$)": "·",
    r"L(?=/|$)": "l",
    r"^% ?RH$": "%",
}


@functools.cache
def engineering_units(unit: str) -> ua.EUInformation:
    """A unit that has no code here keeps its text, which is what most clients show."""
    code, name = _BY_SPELLING.get(_plain(unit), ("", unit))
    unit_id = int.from_bytes(code.encode()) if code else _NO_CODE
    return ua.EUInformation(_UNECE, unit_id, ua.LocalizedText(unit), ua.LocalizedText(name))


def _plain(unit: str) -> str:
    # Unicode has two omegas and two mus, and one character for °C.
    text = unicodedata.normalize("NFKC", unit)
    for typed, meant in _SPELLINGS.items():
        text = re.sub(typed, meant, text)
    return text


_BY_SPELLING = {_plain(unit): entry for unit, entry in _UNITS.items()}
