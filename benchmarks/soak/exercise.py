"""How much a run put the bridge through. A run that did little has proved little."""

from collections import Counter
from typing import NamedTuple

from benchmarks.soak.records import BUSY, Records
from bridge.model.errors import Code


class Tally(NamedTuple):
    what: str
    count: int
    least: int


def tallies(records: Records) -> list[Tally]:
    def rate(what: str, count: int, each_minute: float) -> Tally:
        return Tally(what, count, max(1, int(each_minute * records.seconds / 60)))

    exceptions = Counter(write.exception for write in records.writes)
    results = Counter(request.result for request in records.requests)
    acknowledged = {(write.point, write.value) for write in records.writes if write.exception == 0}
    seen = {sighting.point for sighting in records.sightings}
    succeeded = {request.command for request in records.requests if request.result == Code.OK}
    faults, traffic = records.faults, records.traffic
    # In a short run, one lost reply can keep a line waiting for most of it.
    share = min(1.0, records.seconds / 300)
    return [
        rate("Good values checked", len(records.sightings), 6000),
        rate("Values read as bad", traffic["bad values"], 300),
        Tally("Points read as good", len(seen), len(records.measured) + len(records.settings)),
        rate("Acknowledged writes", exceptions[0], 300),
        rate("Distinct values among them", len(acknowledged), 100),
        Tally(
            "Settings written",
            len({point for point, _ in acknowledged}),
            int(share * len(records.settings)),
        ),
        rate("Cyclic writes", traffic["cyclic writes"], 100),
        rate("Writes refused with 06", exceptions[BUSY], 3),
        rate("Commands that succeeded", results[Code.OK], 30),
        Tally("Commands with a success", len(succeeded), int(share * len(records.actions))),
        Tally("Commands cut off by a kill", results[Code.INTERRUPTED], int(records.seconds / 100)),
        rate("Writes of a request number", traffic["request writes"], 1000),
        rate("Connections", traffic["connections"], 20),
        rate("Replies late by up to 2 timeouts", faults["late"], 20),
        rate("Replies late by 2 to 20 timeouts", faults["very late"], 15),
        rate("Replies lost", faults["lost"], 20),
        rate("Replies split", faults["split"], 20),
        rate("Replies corrupted", faults["corrupt"], 20),
        rate("Unplugs", faults["unplug"], 5),
        rate("Kills", faults["kill"], 1),
        rate("Samples of memory and descriptors", len(records.usage), 15),
    ]
