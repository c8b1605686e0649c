"""The `modbus:` section of a site file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from bridge.config.document import Document
from bridge.config.fields import Endpoint, Listen, Section, Timeout, keyword
from bridge.model.catalog import Catalog
from bridge.model.encoding import Order
from bridge.model.plant import Station


class ModbusSection(Section):
    """The Modbus-TCP server."""

    listen: Listen = Endpoint("0.0.0.0", 502)
    word_order: Annotated[Order, keyword(Order)] = Order.ABCD
    write_timeout: Timeout = 0.9


@dataclass(frozen=True, slots=True)
class ModbusSettings:
    listen: Endpoint
    word_order: Order
    write_timeout: float
    stations: frozenset[Station] = frozenset()
    """Every station that a pass-through unit forwards to."""


def resolve_modbus(
    document: Document, catalog: Catalog, ports: Mapping[str, str | None]
) -> ModbusSettings | None:
    """`ports` gives each port's protocol, or None for one that no device uses."""
    section = document.parse(ModbusSection, ["modbus"])
    return section and ModbusSettings(section.listen, section.word_order, section.write_timeout)
