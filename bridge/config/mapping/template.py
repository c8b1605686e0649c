"""The one template syntax that both prints and parses SCPI text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

SKIP = "_"

_PIECE = re.compile(r"\{\{|\}\}|\{([^{}:]*)(?::([^{}]*))?\}|[{}]|[^{}]+")
_FORMAT = re.compile(r"\+?(0?[1-9][0-9]?)?(d|(\.[0-9]{1,2})?[feEgG])")


class Field(NamedTuple):
    name: str
    format: str = ""
    in_quotes: str = ""
    """The quote character that the template has opened around this field, if any."""


@dataclass(frozen=True, slots=True)
class Template:
    source: str
    parts: tuple[str | Field, ...]
    """Fixed text and fields. No two pieces of fixed text are neighbours."""

    @property
    def fields(self) -> list[Field]:
        return [part for part in self.parts if isinstance(part, Field)]

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields if field.name != SKIP]


def parse_template(source: str, arrays: Mapping[str, Sequence[str]]) -> Template:
    """`arrays` says what a field such as `{ch<*>}` stands for. Raises ValueError."""
    if any(sign < " " and sign != "\t" for sign in source):
        raise ValueError("a line cannot hold a control character. The terminator is added for you")
    if source.endswith(("\\n", "\\r")):
        raise ValueError(f"leave out the {source[-2:]}. The terminator is added for you")
    parts: list[str | Field] = []
    quote = ""
    for piece in _PIECE.finditer(source):
        if piece[0] in ("{", "}"):
            raise ValueError(f'"{source}" has a lone {piece[0]}. For the sign itself, double it')
        if piece[1] is None:
            text = piece[0][0] if piece[0] in ("{{", "}}") else piece[0]
            quote = _open_quote(text, quote)
            _append(parts, text)
            continue
        name, spec = piece[1].strip(), piece[2] or ""
        if spec and not _FORMAT.fullmatch(spec):
            raise ValueError(f'"{spec}" is not a format such as d, 02d, .3f or .4E')
        for index, element in enumerate(arrays.get(name, [name])):
            if index:
                _append(parts, ",")
            parts.append(Field(element, spec, quote))
    return Template(source, tuple(parts))


def _append(parts: list[str | Field], text: str) -> None:
    if parts and isinstance(parts[-1], str):
        parts[-1] += text
    else:
        parts.append(text)


def _open_quote(text: str, quote: str) -> str:
    for sign in text:
        if sign == quote:
            quote = ""
        elif not quote and sign in "\"'":
            quote = sign
    return quote
