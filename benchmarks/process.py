"""A program under test, and what the kernel has counted for it."""

import contextlib
import os
import platform
import socket
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

PATIENCE = 120.0


class Process:
    """Its output is added to `log`, which therefore outlasts a restart."""

    def __init__(self, command: Sequence[object], log: Path) -> None:
        self._command, self.log = [str(word) for word in command], log

    def __enter__(self) -> "Process":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(20)
        self.kill()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.started = time.monotonic()
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def check_alive(self) -> None:
        if (code := self._process.poll()) is not None:
            said = self.log.read_text(errors="replace")[-2000:]
            raise RuntimeError(f"{' '.join(self._command)} ended with {code}:\n{said}")

    def wait_for_port(self, port: int) -> None:
        while True:
            self.check_alive()
            try:
                socket.create_connection(("127.0.0.1", port), PATIENCE).close()
                return
            except ConnectionError:
                if time.monotonic() > self.started + PATIENCE:
                    raise
                time.sleep(0.005)

    def memory(self) -> float:
        """Resident megabytes, with those of its children."""
        pages = sum(int((folder / "statm").read_text().split()[1]) for folder in self._family())
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def cpu(self) -> float:
        """Seconds of user and system time so far, with those of its children."""
        fields = (_stat(folder) for folder in self._family())
        return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")

    def descriptors(self) -> int:
        return sum(len(list((folder / "fd").iterdir())) for folder in self._family())

    def _family(self) -> list[Path]:
        self.check_alive()
        family = [Path(f"/proc/{self._process.pid}")]
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):  # it has ended meanwhile
                if int(_stat(folder)[1]) == self._process.pid:
                    family.append(folder)
        return family


def _stat(folder: Path) -> list[str]:
    """The fields of /proc/PID/stat from the state on. The name before it may hold spaces."""
    return (folder / "stat").read_text(errors="replace").rpartition(")")[2].split()


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores, "
        f"Linux {platform.release()}, Python {platform.python_version()}"
    )
