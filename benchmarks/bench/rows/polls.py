"""Back-to-back polls, beside what the wire allows."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.bench.building import compile_c
from benchmarks.bench.figures import Figure, Target, ratios
from benchmarks.bench.rig import Rig
from benchmarks.bench.wire import CASES, Case, polled_barely, polled_by_bridge, wire_for

_TARGETS = {9600: 0.95, 115200: 0.85}


def measure(rig: Rig) -> Iterator[Figure]:
    master = compile_c("master", rig.folder)

    def poll_times(case: Case) -> tuple[float, float, float, float]:
        with wire_for(case) as wire, polled_by_bridge(rig, wire):
            poll, taken = wire.watch(rig.seconds(2))
        with wire_for(case) as wire, polled_barely(rig, master, wire, poll):
            _, bare = wire.watch(rig.seconds(2))
        return taken, bare, wire.least_time(poll), wire.least_time(poll, silence=0)

    results = rig.interleaved(5, {case: partial(poll_times, case) for case in CASES})
    for case, rounds in results.items():
        taken, bare, least, shortest = zip(*rounds, strict=True)
        detail = (
            f"{1 / median(taken):.1f} of {1 / least[0]:.1f} polls a second; "
            f"a bare master in C gets {median(ratios(least, bare)):.1%}"
        )
        if shortest != least:
            detail += f"; {median(ratios(shortest, taken)):.1%} if 3.5 characters stood for 1.75 ms"
        target = Target("at least", _TARGETS[case.baud])
        work = f"Polls over {case}, beside the wire's limit"
        yield Figure(work, ratios(least, taken), "{:.1%}", target, detail)
