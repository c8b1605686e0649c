"""What the page and the metrics report on."""

from collections.abc import Callable
from dataclasses import dataclass

from bridge.model.diagnostics import Client
from bridge.model.encoding import Order
from bridge.model.plant import Plant


@dataclass(frozen=True, slots=True)
class Subject:
    plant: Plant
    title: str
    clients: Callable[[], list[Client]]
    word_order: Order | None
    """None where the site has no Modbus server."""
