import asyncio
import math

import opcua
import pytest
from asyncua import ua
from asyncua.ua import Variant, VariantType

from tests.opcua.scada import Watch, node, request, shows, status_of
from tests.rig import PATIENCE, until


async def test_a_client_sees_the_meters_resistance_and_sets_its_nominal(client, cell):
    await shows(client, "ohm.resistance", 99.651)
    await node(client, "ohm.nominal").write_value(47.5)
    assert cell.meter.nominal == 47.5
    assert await node(client, "ohm.nominal").read_value() == 47.5


def test_the_old_python_client_reads_and_writes(cell):
    client = opcua.Client(cell.url, timeout=PATIENCE)
    client.connect()
    try:
        assert client.get_node("ns=2;s=bridge.check").get_value() == 1234.5
        nominal = client.get_node("ns=2;s=ohm.nominal")
        nominal.set_value(220.0)
        assert nominal.get_value() == cell.meter.nominal == 220
    finally:
        client.disconnect()


@pytest.mark.parametrize(
    ("name", "sent", "held"),
    [
        ("gain", Variant(2.5, VariantType.Double), 2.5),
        ("gain", Variant(3, VariantType.Int32), 3),
        ("trim", Variant(0.1, VariantType.Float), 0.1),
        ("steps", Variant(-4.0, VariantType.Double), -4),
        ("steps", Variant(5, VariantType.UInt64), 5),
        ("lamp", Variant(1, VariantType.Byte), True),
        ("lamp", Variant(False), False),
        ("label", Variant("lot 7"), "lot 7"),
    ],
)
async def test_a_near_type_is_accepted_where_the_value_fits(client, name, sent, held):
    await node(client, f"bench.{name}").write_value(sent)
    assert await node(client, f"bench.{name}").read_value() == held


@pytest.mark.parametrize(
    ("name", "sent", "status"),
    [
        ("bench.gain", Variant(1000.5), "BadOutOfRange"),
        ("bench.gain", Variant(1e300), "BadOutOfRange"),
        ("bench.gain", Variant(math.nan), "BadOutOfRange"),
        ("bench.steps", Variant(40_000), "BadOutOfRange"),
        ("bench.steps", Variant(1.5), "BadOutOfRange"),
        ("bench.gear", Variant(2), "BadOutOfRange"),
        ("bench.lamp", Variant(2), "BadOutOfRange"),
        ("bench.label", Variant("a\n*RST"), "BadOutOfRange"),
        ("bench.gain", Variant("1"), "BadTypeMismatch"),
        ("bench.gain", Variant(True), "BadTypeMismatch"),
        ("bench.gain", Variant([1.0]), "BadTypeMismatch"),
        ("bench.gain", Variant(), "BadTypeMismatch"),
        ("bench.label", Variant(1), "BadTypeMismatch"),
        ("bench.level", Variant(1.0), "BadNotWritable"),
        ("bench.level/EURange", Variant(ua.Range(0, 1)), "BadNotWritable"),
        ("bench.nothing", Variant(1.0), "BadNodeIdUnknown"),
        (
            "bench.gain",
            ua.DataValue(1.0, ua.StatusCode(ua.StatusCodes.Uncertain)),
            "BadWriteNotSupported",
        ),
    ],
)
async def test_a_write_that_cannot_be_right_never_reaches_the_instrument(
    client, cell, name, sent, status
):
    before = cell.bench.changes.total
    assert await status_of(node(client, name).write_value(sent)) == status
    assert cell.bench.changes.total == before


async def test_a_write_that_the_instrument_refuses_fails_and_leaves_the_value(client, cell):
    gain = node(client, "bench.gain")
    await gain.write_value(10.0)
    cell.bench.faults.once("refuse", match="GAIN 11")
    assert await status_of(gain.write_value(11.0)) == "BadDeviceFailure"
    await shows(client, "bench.gain", 10.0)


async def test_each_write_of_a_request_has_its_own_verdict(client, cell):
    nodes = [node(client, f"bench.{name}") for name in ("steps", "gain", "steps")]
    results = await client.write_values(nodes, [21, -1.0, 22], raise_on_partial_error=False)
    assert [result.name for result in results] == ["Good", "BadOutOfRange", "Good"]
    assert cell.bench.settings["STEP"] == "22"


async def test_a_lost_instrument_shows_in_values_writes_and_health(client, cell):
    cell.bench_line.unplug()
    try:
        lost = await shows(client, "bench.level", status="BadNoCommunication")
        assert lost.Value.Value is None
        await shows(client, "bench/DeviceHealth", 1)
        assert await node(client, "bench/Fault").read_value()
        assert await status_of(node(client, "bench.gain").write_value(7.0)) == "BadNoCommunication"
    finally:
        cell.bench_line.replug()
    await shows(client, "bench/DeviceHealth", 0)
    assert cell.bench.settings["GAIN"] != "7"


async def test_a_method_has_typed_arguments_and_results(client):
    method = node(client, "bench.sample")

    async def signature(name):
        arguments = await (await method.get_child(name)).read_value()
        return [(each.Name, VariantType(each.DataType.Identifier).name) for each in arguments]

    assert await signature("InputArguments") == [("argument", "UInt16")]
    assert await signature("OutputArguments") == [("level", "Float"), ("steps", "Int16")]
    assert await node(client, "bench").call_method(method, 3) == [3.5, 7]


@pytest.mark.parametrize(
    ("device", "arguments", "status"),
    [
        ("bench", [], "BadArgumentsMissing"),
        ("bench", [1, 2], "BadTooManyArguments"),
        ("bench", [10], "BadInvalidArgument"),
        ("bench", ["1"], "BadInvalidArgument"),
        ("ohm", [1], "BadMethodInvalid"),
    ],
)
async def test_a_wrong_call_is_refused(client, device, arguments, status):
    call = node(client, device).call_method(node(client, "bench.sample"), *arguments)
    assert await status_of(call) == status


async def test_a_command_that_fails_gives_a_bad_status(client, cell, monkeypatch):
    monkeypatch.setitem(cell.bench.replies, "SAMP?", "NO")
    assert await status_of(node(client, "bench").call_method("2:sample", 1)) == "BadDeviceFailure"


async def test_a_method_returns_an_overload_as_nan(client, cell, monkeypatch):
    monkeypatch.setitem(cell.bench.replies, "SAMP?", "9.9E37,7")
    level, steps = await node(client, "bench").call_method("2:sample", 1)
    assert math.isnan(level)
    assert steps == 7


async def test_measure_triggers_the_meter_once(client, cell):
    before = cell.meter.ran("trigger")
    resistance, *_ = await node(client, "ohm").call_method("2:measure")
    assert resistance == pytest.approx(99.651)
    assert cell.meter.ran("trigger") == before + 1


async def test_the_handshake_works_through_its_variables_too(client):
    await node(client, "bench.sample.argument").write_value(4)
    await node(client, "bench.sample.request").write_value(17)
    await shows(client, "bench.sample.done", 17)
    assert await node(client, "bench.sample.level").read_value() == 4.5


async def test_a_long_method_stalls_neither_subscriptions_nor_reads(client, cell):
    watch = await Watch.start(client, request("ohm.status.updates"))
    with cell.holding_back("SAMP?", "1,2") as asked:
        call = asyncio.create_task(node(client, "bench").call_method("2:sample", 1))
        await until(lambda: asked)
        seen = len(watch.reports)
        await until(lambda: len(watch.reports) >= seen + 3)
        await shows(client, "ohm.resistance")
        again = node(client, "bench").call_method("2:sample", 1)
        assert await status_of(again) == "BadResourceUnavailable"
        assert not call.done()
    assert await call == [1, 2]
    assert len(asked) == 1
