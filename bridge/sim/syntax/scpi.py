"""The SCPI grammar: command trees, long and short forms, and parameters."""

import inspect
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from enum import IntEnum
from typing import Any

from bridge.sim.models.instrument import Instrument, Refused, WrongState

# A handler takes one string for each parameter. One that returns text ends the line.
Handler = Callable[..., Any]
Commands = dict[str, Handler]

EXPONENTS = {"": 0, "EX": 18, "PE": 15, "T": 12, "G": 9, "MA": 6, "K": 3}
EXPONENTS |= {"M": -3, "U": -6, "N": -9, "P": -12, "F": -15, "A": -18}
LONGEST_NUMBER = 24
NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,3})?)([A-Z]*)")
COMMAND = re.compile(r"(:?)([*\w]+(?::\w+)*\??)(.*)", re.DOTALL | re.ASCII)


class Code(IntEnum):
    BAD_COMMAND = 1
    PARAMETER_ERROR = 2
    MISSING_PARAMETER = 3
    BUFFER_OVERRUN = 4
    SYNTAX_ERROR = 5
    INVALID_SEPARATOR = 6
    INVALID_MULTIPLIER = 7
    NUMERIC_DATA_ERROR = 8
    VALUE_TOO_LONG = 9
    INVALID_COMMAND = 10


class ScpiError(Exception):
    def __init__(self, code: Code) -> None:
        self.code = code


def forms(word: str) -> set[str]:
    """`RANGe` is RANG or RANGE, and nothing in between. `|` parts other spellings."""
    return {form for w in word.split("|") for form in (w.upper(), re.sub("[a-z]", "", w))}


def number(text: str) -> float:
    if len(text) > LONGEST_NUMBER:
        raise ScpiError(Code.VALUE_TOO_LONG)
    match = NUMBER.fullmatch(text.upper())
    if not match:
        raise ScpiError(Code.NUMERIC_DATA_ERROR)
    if match[2] not in EXPONENTS:
        raise ScpiError(Code.INVALID_MULTIPLIER)
    return float(Decimal(match[1]).scaleb(EXPONENTS[match[2]]))


def integer(text: str) -> int:
    if not re.fullmatch(r"[+-]?\d+", text):
        number(text)  # for the more exact error, where there is one
        raise ScpiError(Code.PARAMETER_ERROR)
    return int(text)


class Choice:
    """Words and what they stand for. A reply is the short form of a value's first word."""

    def __init__(self, words: Mapping[str, Any], case: Callable[[str], str] = str.upper) -> None:
        self._values = {form: value for word, value in words.items() for form in forms(word)}
        self._replies = {
            value: case(re.sub("[a-z]", "", word.split("|")[0])) for word, value in words.items()
        }

    def parse(self, text: str) -> Any:
        if text.upper() not in self._values:
            raise ScpiError(Code.PARAMETER_ERROR)
        return self._values[text.upper()]

    def show(self, value: Any) -> str:
        return self._replies[value]


SWITCH_WORDS = {"ON|1": True, "OFF|0": False}
SWITCH = Choice(SWITCH_WORDS)
LOWER_SWITCH = Choice(SWITCH_WORDS, str.lower)


def setting(instrument: Instrument, header: str, name: str, form: Choice | str) -> Commands:
    """The command and the query of one attribute: a choice, or a number with its format."""
    parse = form.parse if isinstance(form, Choice) else number
    show = form.show if isinstance(form, Choice) else form.format
    return {
        header: lambda text: instrument.change(name, parse(text)),
        f"{header}?": lambda: show(getattr(instrument, name)),
    }


def _split(text: str, separator: str) -> Iterator[str]:
    """Part text at a separator, except inside quotes."""
    start, quote = 0, ""
    for index, character in enumerate(text):
        if character in "\"'" and quote in ("", character):
            quote = "" if quote else character
        elif character == separator and not quote:
            yield text[start:index].strip(" ")
            start = index + 1
    if quote:
        raise ScpiError(Code.SYNTAX_ERROR)
    yield text[start:].strip(" ")


class Parser:
    def __init__(self, commands: Commands) -> None:
        self._tree: dict[str, tuple[Handler, int, int]] = {}
        for header, handler in commands.items():
            parameters = inspect.signature(handler).parameters.values()
            needed = sum(p.default is p.empty for p in parameters)
            mark = "?" if header.endswith("?") else ""
            for words in itertools.product(*map(forms, header.rstrip("?").split(":"))):
                self._tree[":".join(words) + mark] = (handler, needed, len(parameters))

    def run(self, line: str, refuses: Callable[[], bool]) -> str | None:
        """Carry out a line up to its first reply or its first error."""
        branch = ""
        for command in filter(None, _split(line, ";")):
            header, arguments = self._read(command, branch)
            branch = header[: header.rfind(":") + 1]
            handler, needed, most = self._tree[header]
            if len(arguments) < needed or "" in arguments:
                raise ScpiError(Code.MISSING_PARAMETER)
            if len(arguments) > most or (not header.endswith("?") and refuses()):
                raise ScpiError(Code.PARAMETER_ERROR)
            try:
                reply = handler(*arguments)
            except WrongState:
                raise ScpiError(Code.INVALID_COMMAND) from None
            except Refused:
                raise ScpiError(Code.PARAMETER_ERROR) from None
            if isinstance(reply, str):
                return reply
            if header.endswith("?"):
                break
        return None

    def _read(self, command: str, branch: str) -> tuple[str, list[str]]:
        match = COMMAND.fullmatch(command)
        if not match or not command.isascii():
            raise ScpiError(Code.SYNTAX_ERROR)
        root, header, rest = match[1], match[2].upper(), match[3]
        if not root and branch + header in self._tree:
            header = branch + header
        if header not in self._tree:
            raise ScpiError(Code.BAD_COMMAND)
        if rest.startswith(" "):
            return header, list(_split(rest, ","))
        if rest and not header.endswith("?"):
            raise ScpiError(Code.INVALID_SEPARATOR)
        return header, []
