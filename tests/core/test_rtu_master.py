import pytest

from bridge.model.errors import Code
from bridge.model.reading import Quality
from bridge.model.status import State
from tests.core.cabinet import cabinet, station


def requests(unit, *functions):
    """Each distinct request as its function, address and count or value."""
    frames = (request.data for request in unit.requests if request.data[1] in functions)
    return {(f[1], int.from_bytes(f[2:4]), int.from_bytes(f[4:6])) for f in frames}


@pytest.mark.parametrize("on", ["pty", "tcp"])
async def test_stations_on_one_line_keep_their_own_values(tmp_path, on):
    mapping = "points:\n  flow: {register: 10, rtu: {input: 0, type: i16, scale: 0.1, offset: 1}}"
    units = station(1, inputs={0: 3}), station(7, inputs={0: 0xFFFF})
    async with cabinet(tmp_path, mapping, *units, on=on) as line:
        assert (line.value("d1.flow"), line.value("d2.flow")) == (1.3, 0.9)


@pytest.mark.parametrize(
    ("order", "registers"),
    [
        ("ABCD", (0x449A, 0x5000)),
        ("CDAB", (0x5000, 0x449A)),
        ("BADC", (0x9A44, 0x0050)),
        ("DCBA", (0x0050, 0x9A44)),
    ],
)
async def test_each_byte_order_is_written_and_read(tmp_path, order, registers):
    mapping = f"points:\n  x: {{register: 10, rtu: {{holding: 0, order: {order}, writable: true}}}}"
    unit = station(holding={0: 0, 1: 0})
    async with cabinet(tmp_path, mapping, unit) as line:
        assert await line.write("x", 1234.5) == Code.OK
        assert (tuple(unit.holding.values()), line.value("x")) == (registers, 1234.5)


async def test_neighbours_merge_but_never_across_a_hole_or_through_a_float(tmp_path):
    mapping = """
        rtu: {max_read: 5}
        points:
          f<n>: {count: 3, register: 10, rtu: {input: 0}}
          next: {register: 20, type: u16, rtu: {input: 6}}
          far: {register: 21, type: u16, rtu: {input: 8}}
          unwanted: {register: 22, type: u16, rtu: {input: 9}}
    """
    unit = station(inputs=dict.fromkeys([*range(7), 8, 9], 0))
    async with cabinet(tmp_path, mapping, unit, device="exclude: unwanted") as line:
        unit.requests.clear()
        await line.polls(6)
    assert requests(unit, 4) == {(4, 0, 4), (4, 4, 3), (4, 8, 1)}


@pytest.mark.parametrize(
    ("section", "functions"),
    [("", {5, 6}), ("rtu: {write_function: 16, coil_function: 15}", {15, 16})],
)
async def test_every_function_is_used_as_the_mapping_asks(tmp_path, section, functions):
    mapping = f"""
        {section}
        points:
          relay<n>: {{count: 10, register: 10, type: bool, rtu: {{coil: 3, writable: true}}}}
          contact: {{register: 20, type: bool, rtu: {{discrete: 1}}}}
          limit: {{register: 21, rtu: {{holding: 2, type: u16, scale: 0.5, writable: true}}}}
          level: {{register: 23, type: u16, rtu: {{input: 5}}}}
    """
    coils = {at: at == 12 for at in range(3, 13)}
    unit = station(coils=coils, discrete={1: True}, holding={2: 0})
    async with cabinet(tmp_path, mapping, unit) as line:
        assert [line.value(name) for name in ("relay9", "relay10", "contact")] == [0, 1, 1]
        assert await line.write_block([("relay2", True), ("limit", 10.2)]) == Code.OK
        assert (unit.coils[4], unit.holding[2], line.value("limit")) == (True, 20, 10)
        assert await line.write("limit", 40000) == Code.OUT_OF_RANGE
    assert {request[0] for request in requests(unit, *range(256))} == {1, 2, 3, 4} | functions


async def test_bit_field_is_written_among_the_bits_that_the_station_has_now(tmp_path):
    mapping = """
        poll: {settings: 1h}
        points:
          alarm: {register: 10, type: bool, rtu: {holding: 0, bits: 15, writable: true}}
          gain: {register: 11, type: u16, rtu: {holding: 0, bits: [4, 6], writable: true}}
    """
    unit = station(holding={0: 0x8030})
    async with cabinet(tmp_path, mapping, unit) as line:
        assert (line.value("alarm"), line.value("gain")) == (True, 3)
        unit.holding[0] = 0x8031
        assert await line.write("gain", 5) == Code.OK
        assert await line.write("gain", 8) == Code.OUT_OF_RANGE
        assert unit.holding[0] == 0x8051


async def test_exceptions_and_markers_are_bad_points_of_a_station_that_stays_online(tmp_path):
    mapping = """
        points:
          absent: {register: 10, type: u16, rtu: {input: 99}}
          open: {register: 12, markers: 0x7FFF, rtu: {input: 0, type: i16, scale: 0.1}}
          nan: {register: 14, rtu: {input: 1}}
          fine: {register: 16, type: u16, rtu: {input: 3}}
    """
    unit = station(inputs={0: 0x7FFF, 1: 0x7FC0, 2: 0, 3: 4})
    async with cabinet(tmp_path, mapping, unit) as line:
        await line.polls(2)
        qualities = [line[name].quality for name in ("absent", "open", "nan", "fine")]
        assert qualities == [Quality.REFUSED, Quality.OVERLOAD, Quality.INVALID, Quality.GOOD]
        health = await line.health()
        assert (health.state, health.code) == (State.ONLINE, Code.REFUSED)
        assert "exception 02" in health.reason


async def test_init_steps_are_written_when_the_station_comes_online(tmp_path):
    mapping = (
        "rtu: {init: {holding: 1, write: 0x55}}\npoints: {a: {register: 10, rtu: {holding: 0}}}"
    )
    unit = station(holding={0: 0, 1: 0})
    async with cabinet(tmp_path, mapping, unit):
        assert unit.holding[1] == 0x55


async def test_read_that_acts_may_give_its_verdict_at_once(tmp_path):
    mapping = """
        rtu: {acting: 9}
        points: {a: {register: 10, type: u16, rtu: {input: 0}}}
        commands: {zero: {register: 20, rtu: {holding: 9, busy: 1, ok: 0}}}
    """
    async with cabinet(tmp_path, mapping, station(holding={9: 0})) as line:
        assert (await line.plant.call("d1.zero", None, who="the test")).code == Code.OK
