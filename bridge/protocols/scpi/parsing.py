"""Read a line of a reply by its template."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from bridge.config.mapping.scpi import Spelling
from bridge.config.mapping.template import SKIP, Field, Template
from bridge.model.point import Point
from bridge.model.types import PointType
from bridge.protocols.samples import OVERLOAD, Sample, Samples, from_number, sample_of
from bridge.protocols.scpi import words

_SPACE = r"\s*+"
_QUOTED = r"""  "(?:[^"]|"")*+" | '(?:[^']|'')*+'  """.replace(" ", "")

_Reader: TypeAlias = Callable[[re.Match[str]], Sample | None]


class Pattern:
    """A template as a regular expression.

    Each field and the text behind it match once and for all, so no line can make matching slow.
    """

    def __init__(
        self, template: Template, points: Mapping[str, Point], spellings: Mapping[str, Spelling]
    ) -> None:
        self.source = template.source
        self._readers: list[tuple[str, _Reader]] = []
        parts = template.parts
        lead = parts[0] if parts and isinstance(parts[0], str) else ""
        pieces, shape = [_SPACE, _fixed(lead)], [words.choice_key(lead)]
        for index, field in enumerate(parts):
            if not isinstance(field, Field):
                continue
            after = next(
                (part for part in parts[index + 1 : index + 2] if isinstance(part, str)), ""
            )
            is_last = index + 1 + bool(after) == len(parts)
            text = _any_text(field, after, is_last, alone=len(template.fields) == 1)
            if field.name == SKIP:
                body, is_numeric = text, False
            else:
                body, is_numeric = self._field(
                    field, points[field.name], spellings[field.name], text
                )
            between = r"\s++" if after.isspace() and not is_last else _SPACE + _fixed(after)
            end = rf"[,;]?{_SPACE}\Z" if is_last else ""
            pieces.append(f"(?>(?:{body}){between}{end})")
            shape += ["#" if is_numeric else "?", words.choice_key(after)]
        self._regex = re.compile("".join(pieces) + rf"[,;]?{_SPACE}" * (not template.fields), re.I)
        self.shape = tuple(shape)
        """Equal for two templates whose lines cannot be told apart."""

    def match(self, text: str) -> Samples | None:
        """None unless the whole line fits."""
        found = self._regex.fullmatch(text)
        if found is None:
            return None
        samples = {}
        for name, read in self._readers:
            if (sample := read(found)) is None:
                return None
            samples[name] = sample
        return samples

    def _field(self, field: Field, point: Point, spelling: Spelling, text: str) -> tuple[str, bool]:
        """The field's expression, and whether it stands for a number."""
        group = f"f{len(self._readers)}"
        if point.type.is_number or (field.format and point.type is not PointType.STRING):
            is_numeric = True
        else:
            is_numeric = spelling.conversion.bits is not None
        if is_numeric:
            self._readers.append((field.name, _number_reader(group, point, spelling)))
            return _number(group, point, spelling), True
        self._readers.append((field.name, _word_reader(group, point, spelling)))
        sent = [listed[0] for listed in spelling.words.values()]
        return f"(?P<{group}>{text})", any(re.fullmatch(words.NUMBER, word) for word in sent)


def _fixed(text: str) -> str:
    return "".join(re.escape(token) + _SPACE for token in re.findall(r"\w+|\S", words.plain(text)))


def _either(texts: Iterable[str]) -> str:
    return "|".join(map(re.escape, texts)) or "(?!)"


def _any_text(field: Field, after: str, is_last: bool, alone: bool) -> str:
    """Text up to whatever the template has next."""
    if field.in_quotes:
        return f"(?:[^{field.in_quotes}]|{field.in_quotes * 2})*+"
    if after.isspace() and not is_last:
        return rf"{_QUOTED}|[^,;\s]++"
    sign = "." if alone and is_last else "[^,;]"
    stop = f"(?!{_fixed(after)})" if after.strip() else ""
    return f"{_QUOTED}|(?:{stop}{sign})*+"


def _number(group: str, point: Point, spelling: Spelling) -> str:
    units = words.unit_spellings([point.unit, *(span.unit for span in point.spans.values())])
    # The shortest multiplier first: behind amperes, MA is milli and the unit.
    multipliers = sorted(words.MULTIPLIERS, key=len) if spelling.multipliers else []
    multiplier = rf"(?:{_SPACE}(?P<{group}m>{_either(multipliers)}))??"
    unit = rf"(?:{_SPACE}(?:{_either(units)}))??"
    return rf"(?P<{group}>{words.NUMBER}){multiplier}{unit}|{_either(spelling.markers.words)}"


def _number_reader(group: str, point: Point, spelling: Spelling) -> _Reader:
    def read(found: re.Match[str]) -> Sample:
        if found[group] is None:
            return OVERLOAD
        number, step = words.number_and_step(found[group], found[f"{group}m"] or "")
        return from_number(point, number, spelling.conversion, spelling.markers, step)

    return read


def _word_reader(group: str, point: Point, spelling: Spelling) -> _Reader:
    table = words.choice_table(spelling.words)
    markers = {words.choice_key(marker) for marker in spelling.markers.words}

    def read(found: re.Match[str]) -> Sample | None:
        text = words.unquoted(found[group])
        key = words.choice_key(text)
        if key in markers:
            return OVERLOAD
        if point.type is PointType.STRING:
            return sample_of(point, text)
        return sample_of(point, table[key]) if key in table else None

    return read
