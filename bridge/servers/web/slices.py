"""Long work in short turns, because the same event loop answers the PLCs."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

_SLICE = 50


async def in_slices(items: Iterable[T]) -> AsyncIterator[list[T]]:
    """Yields a few items at a time, and lets the event loop run after each slice."""
    rest = iter(items)
    while some := list(islice(rest, _SLICE)):
        yield some
        await asyncio.sleep(0)
