"""A program under test, and what the kernel has counted for it."""

import contextlib
import os
import platform
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from tests.plc import Plc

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
            self._started = time.monotonic()
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    @property
    def age(self) -> float:
        return time.monotonic() - self._started

    def check_alive(self) -> None:
        if (code := self._process.poll()) is not None:
            said = self.log.read_text(errors="replace")[-2000:]
            raise RuntimeError(f"{' '.join(self._command)} ended with {code}:\n{said}")

    def wait_for_modbus(self, port: int) -> float:
        """The seconds from its start to its first reply."""
        while True:
            self.check_alive()
            try:
                with Plc(port, timeout=PATIENCE) as plc:
                    plc.read_registers(0)
                return self.age
            except ConnectionError:
                if self.age > PATIENCE:
                    raise
                time.sleep(0.005)

    def memory(self) -> float:
        """Resident megabytes, with those of its children."""
        pages = sum(int((folder / "statm").read_text().split()[1]) for folder in self._family())
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def cpu_share(self, seconds: float) -> float:
        """Waits, and gives the share of one core that it and its children used meanwhile."""
        # Linux's clock for a process's CPU time. /proc counts in steps of 10 ms, too coarse here.
        clocks = [~int(folder.name) << 3 | 2 for folder in self._family()]
        used, started = sum(map(time.clock_gettime, clocks)), time.monotonic()
        time.sleep(seconds)
        return (sum(map(time.clock_gettime, clocks)) - used) / (time.monotonic() - started)

    def descriptors(self) -> int:
        return sum(len(list((folder / "fd").iterdir())) for folder in self._family())

    def _family(self) -> list[Path]:
        self.check_alive()
        family = [Path(f"/proc/{self._process.pid}")]
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):  # it has ended meanwhile
                if _parent(folder) == self._process.pid:
                    family.append(folder)
        return family


def _parent(folder: Path) -> int:
    # The program's name comes before it, in brackets, and may hold spaces.
    return int((folder / "stat").read_bytes().rpartition(b")")[2].split()[1])


def cpu_ticks() -> tuple[int, int]:
    """How long the cores have had work, and for how much of that a host ran something else."""
    user, nice, system, _, _, irq, softirq, stolen = map(
        int, Path("/proc/stat").read_text().split()[1:9]
    )
    return user + nice + system + irq + softirq + stolen, stolen


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {len(os.sched_getaffinity(0))} cores, "
        f"Linux {platform.release()}, Python {platform.python_version()}"
    )
