"""What a simulator has seen and done, for tests to check against."""

from collections import deque
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Request(NamedTuple):
    time: float
    data: bytes


class Event(NamedTuple):
    """A setting and its new value, or an action and its argument."""

    time: float
    name: str
    value: Any = None


class Result(NamedTuple):
    time: float
    number: int
    value: Any
    bin: int = 0


class Record(Generic[T]):
    """The latest entries, oldest first. Any thread may read it while the line runs."""

    def __init__(self, keep: int | None = 10_000) -> None:
        self.total = 0
        self._entries: deque[T] = deque(maxlen=keep)

    def add(self, entry: T) -> None:
        self._entries.append(entry)
        self.total += 1

    def keep(self, entries: int | None) -> None:
        self._entries = deque(self._entries, maxlen=entries)

    def clear(self) -> None:
        self._entries.clear()
        self.total = 0

    def __iter__(self) -> Iterator[T]:
        return iter(self._entries.copy())

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: int) -> T:
        return self._entries[index]

    def __repr__(self) -> str:
        return repr(list(self))
