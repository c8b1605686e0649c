"""The child process. `launch.spawn` starts it."""

import asyncio
import contextlib
import gc
import logging
import os
import pickle
import signal
import sys
import threading

from bridge.servers.opcua.launch import NICENESS, Launch
from bridge.servers.opcua.reports import Reporter


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(NICENESS)
    try:
        launch: Launch = pickle.load(sys.stdin.buffer)
    except EOFError:
        return  # the parent is gone already
    threading.Thread(target=_end_with_parent, daemon=True).start()

    sockets = launch.sockets()
    reporter = Reporter(sockets.reports)
    logging.basicConfig(level=launch.log_level, format="%(message)s", handlers=[reporter])
    # It quotes whole messages, which may hold passwords. Our services say what matters.
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

    # Start-up makes a million objects that all stay. `serve` sets them aside and turns it on.
    gc.disable()
    from bridge.servers.opcua.application import serve

    try:
        _new_loop().run_until_complete(serve(launch.settings, sockets, reporter))
    except Exception:
        logging.getLogger(__package__).exception("The OPC UA process failed")
    os._exit(1)


def _new_loop() -> asyncio.AbstractEventLoop:
    """Waking up for readings is most of an idle server's work, and uvloop makes it cheaper."""
    with contextlib.suppress(ImportError):
        import uvloop

        return uvloop.new_event_loop()
    return asyncio.new_event_loop()


def _end_with_parent() -> None:
    """The system closes the parent's end of the pipe however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main()
