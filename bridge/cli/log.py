"""The bridge's log, on standard error."""

import contextlib
import logging
import queue
import sys
import threading
from collections.abc import Iterator

from bridge.cli.terminal import printable

_MOST_LINES = 10_000
_LAST_LINES_WITHIN = 2.0


class _QueuedHandler(logging.Handler):
    """A full pipe or a frozen console must not hold up a PLC, so a thread does the writing."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str | None] = queue.Queue()
        self._dropped = 0

    def emit(self, record: logging.LogRecord) -> None:
        if self.lines.qsize() >= _MOST_LINES:
            self._dropped += 1
            return
        if self._dropped:
            self.lines.put(f"{self._dropped} lines were dropped while nobody read the log")
            self._dropped = 0
        line = self.format(record)
        self.lines.put(line if record.exc_info else printable(line))

    def write_lines(self) -> None:
        while (line := self.lines.get()) is not None:
            with contextlib.suppress(OSError, ValueError):
                print(line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler = _QueuedHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s"))
    writer = threading.Thread(target=handler.write_lines, name="log", daemon=True)
    writer.start()
    logging.getLogger().addHandler(handler)
    logging.getLogger("bridge").setLevel(logging.INFO)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        handler.lines.put(None)
        writer.join(_LAST_LINES_WITHIN)
