"""Instruments, their state and faults, from the words of a command line."""

import difflib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bridge.sim.catalog import simulate
from bridge.sim.faults import Faults
from bridge.sim.models.instrument import Instrument

SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}
TERMINATORS = {"lf": "\n", "cr": "\r", "crlf": "\r\n", "nul": "\0"}
PARTS = ("resistance", "resistivity")


def instruments(
    words: Sequence[str], protocol: str | None, settings: Sequence[str]
) -> list[Instrument]:
    """One instrument for each MODEL[@ADDRESS], with each [MODEL[@ADDRESS].]NAME=VALUE applied."""
    units: list[Instrument] = []
    for word in words:
        model, at, address = word.lower().partition("@")
        if at and not address.isdecimal():
            raise ValueError(f'"{word}": an address is a whole number, as in {model}@2')
        unit = simulate(model, protocol and protocol.lower(), address=int(address or 1))
        unit.keep_records(0)
        units.append(unit)
    for setting in settings:
        _apply(setting, units)
    if len(units) > 1 and any(u.protocol != "rtu" and u.model != "at513" for u in units):
        raise ValueError("only RTU stations (--protocol rtu) and AT513 meters can share a line")
    if len({unit.address for unit in units}) < len(units):
        raise ValueError("each instrument needs an address of its own, as in ut3516@1 am508@2")
    return units


def place(listen: str | None, link: Path | None) -> dict[str, Any]:
    """The arguments of `serve` that say where."""
    if not listen:
        return {"on": "pty" if link else None, "link": link}
    scheme, _, address = listen.rpartition("://")
    if scheme not in ("", "socket", "rfc2217"):
        raise ValueError(f'"{listen}": the scheme is socket:// or rfc2217://')
    return {"on": "rfc2217" if scheme == "rfc2217" else "tcp", "listen": address}


def switch_on(faults: Faults, text: str) -> None:
    """KIND[=VALUE][@CHANCE]. The value of `replace` is in hex."""
    fault, _, chance = text.partition("@")
    kind, _, value = fault.partition("=")
    try:
        parsed = bytes.fromhex(value) if kind == "replace" else _number(value) if value else None
        faults.sometimes(kind, _number(chance or "1"), parsed)
    except ValueError as error:
        raise ValueError(f"--fault {text}: {error}") from None


def _apply(setting: str, units: list[Instrument]) -> None:
    key, equals, text = setting.partition("=")
    if not equals:
        raise ValueError(f"--set {setting}: write NAME=VALUE")
    target, _, name = key.lower().rpartition(".")
    chosen = [u for u in units if target in ("", u.model, f"{u.model}@{u.address}")]
    if not chosen:
        raise ValueError(f'--set {setting}: there is no "{target}" on this line')
    names = [_settable(unit) for unit in chosen]
    if not any(name in own for own in names):
        near = difflib.get_close_matches(name, set().union(*names), n=1)
        hint = f'. Did you mean "{near[0]}"?' if near else ""
        raise ValueError(f'--set {setting}: nothing is named "{name}"{hint}')
    for unit, own in zip(chosen, names, strict=True):
        try:
            if name in own:
                setattr(unit, name, _value(name, text, getattr(type(unit), name, None)))
        except ValueError as error:
            raise ValueError(f"--set {setting}: {error}") from None


def _settable(unit: Instrument) -> set[str]:
    """The attributes that one word can give: those with a plain default, and two more."""
    plain = {
        name
        for name in dir(type(unit))
        if name[0] != "_" and isinstance(getattr(type(unit), name), str | int | float)
    }
    return plain | {"bins", "temperatures"} & vars(unit).keys()


def _value(name: str, text: str, default: object) -> object:
    word = text.lower()
    if name == "temperatures":
        return [None if part == "open" else _number(part) for part in word.split(",")]
    if name in PARTS and word == "open":
        return None
    if name == "terminator":
        return _named(word, TERMINATORS)
    if isinstance(default, bool):
        return _named(word, SWITCHES)
    if isinstance(default, str):
        return text if name in ("identity", "message") else word
    if isinstance(default, float):
        return _number(text)
    if not text.isdecimal():
        raise ValueError(f'"{text}" is not a whole number')
    return int(text)


def _named(word: str, values: dict[str, Any]) -> object:
    if word not in values:
        raise ValueError(f"choose from {', '.join(values)}")
    return values[word]


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not a number')
