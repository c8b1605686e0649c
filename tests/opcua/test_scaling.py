from asyncua import ua

from bridge.config.site import load_site
from bridge.core.plant import LivePlant
from bridge.model.reading import Quality, Reading
from bridge.servers.opcua import limits
from bridge.servers.opcua.space.mirror import Mirror
from bridge.servers.opcua.space.nodes import ours
from bridge.servers.opcua.space.standard import standard_nodes
from tests.rig import write_file

POINTS = 2000


async def test_thousands_of_points_cost_a_few_look_ups_each_and_share_a_bounded_history(
    tmp_path, monkeypatch
):
    channel = f"{{register: 10, count: {POINTS}, unit: V, rtu: {{input: 0}}}}"
    write_file(tmp_path, f'points: {{"ch<n>": {channel}}}', "many.yaml")
    site = write_file(
        tmp_path,
        """
        ports: {line: {url: unopened, baud: 9600}}
        devices: {many: {mapping: ./many.yaml, port: line, address: 1, base: 100}}
        """,
    )
    plant, nodes = LivePlant(load_site(site)), await standard_nodes("urn:test")
    comparisons, equal = [], ua.NodeId.__eq__
    monkeypatch.setattr(ua.NodeId, "__eq__", lambda *pair: comparisons.append(1) or equal(*pair))
    Mirror(nodes, plant)
    assert POINTS < len(comparisons) < 30 * POINTS

    last = nodes.variables[ours(f"many.ch{POINTS}")]
    for number in range(1, limits.HISTORY_PER_POINT):
        last.take(Reading(number, Quality.GOOD, number))
    assert len(last.history) * POINTS == limits.HISTORY_IN_ALL
