"""Write a line by its template."""

from collections.abc import Mapping

from bridge.config.mapping.scpi import Spelling
from bridge.config.mapping.template import Field, Template
from bridge.model.errors import Code, Fault
from bridge.model.reading import Value
from bridge.model.types import tidy
from bridge.protocols.samples import to_number

_NEED_QUOTES = ";,\"'?#"


def print_line(
    template: Template, values: Mapping[str, Value], spellings: Mapping[str, Spelling]
) -> tuple[str, dict[str, Value]]:
    """The line, and the values as their formats rounded them. Raises Fault for unsafe text."""
    pieces, rounded = [], {}
    for part in template.parts:
        if isinstance(part, str):
            pieces.append(part)
            continue
        value, spelling = values[part.name], spellings[part.name]
        if isinstance(value, str):
            text = _text(value, part)
        elif spelling.words and not part.format:
            text = spelling.words[int(value)][0]
        else:
            conversion = spelling.conversion
            text = _number(to_number(value, conversion), part.format)
            value = tidy(float(text) * conversion.scale + conversion.offset)
        pieces.append(text)
        rounded[part.name] = value
    return "".join(pieces), rounded


def _number(number: float, spec: str) -> str:
    if spec:
        return format(round(number) if spec.endswith("d") else number, spec)
    return repr(float(number) + 0.0).removesuffix(".0").upper()


def _text(text: str, field: Field) -> str:
    # Simple parsers split a line at ";" even inside quotes, and know no doubled quote.
    # So nothing is escaped: whatever could end the text or the command is refused.
    forbidden = ";" + field.in_quotes if field.in_quotes else _NEED_QUOTES
    for sign in text:
        if sign in forbidden or not sign.isprintable():
            raise Fault(Code.OUT_OF_RANGE, f"{field.name}: the text cannot hold {sign!r}")
    return text
