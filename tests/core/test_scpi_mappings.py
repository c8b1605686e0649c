from bridge.model.errors import Code
from bridge.model.reading import Quality
from bridge.sim import simulate
from tests.core.cabinet import cabinet, heard
from tests.rig import until


def scripted(replies, **settings):
    return simulate("scripted", replies=replies, settings=settings)


async def test_reply_of_several_lines_updates_its_points_together_or_not_at_all(tmp_path):
    mapping = """
        scpi:
          queries: [{send: "ALL? (@1:3)", expect: ["T {t<*>}", "RH {rh}"], poll: 20ms}]
        points:
          t<n>: {count: 3, register: 10}
          rh: {register: 20, unit: "%"}
    """
    unit = scripted({"ALL?": "T 1,2,3\nRH 40%"})
    async with cabinet(tmp_path, mapping, unit) as line:
        assert [line.value(name) for name in ("t1", "t3", "rh")] == [1, 3, 40]
        unit.replies["ALL?"] = "T 4,5,6\nRH wet"
        await until(lambda: line["t1"].quality is Quality.INVALID)
        assert line.good_values("d1.t1") == {1}


async def test_points_with_one_query_share_its_reply(tmp_path):
    mapping = """
        points:
          ready: {register: 10, type: bool, poll: 1h, scpi: {read: "*STB?", bits: 4}}
          error: {register: 11, type: bool, poll: 1h, scpi: {read: "*STB?", bits: 2}}
    """
    unit = scripted({"*STB?": "+16"})
    async with cabinet(tmp_path, mapping, unit) as line:
        assert (line.value("ready"), line.value("error"), line.value("status.updates")) == (1, 0, 1)


async def test_each_point_is_polled_at_its_own_rate(tmp_path):
    mapping = """
        points:
          fast: {register: 10, poll: 1h, scpi: {read: "F?"}}
          slow: {register: 12, poll: 1h, scpi: {read: "S?"}}
    """
    unit = scripted({"F?": "1", "S?": "2"})
    async with cabinet(tmp_path, mapping, unit, device="poll: {fast: 5ms}") as line:
        unit.requests.clear()
        await line.polls(20)
    assert not heard(unit, b"S?")


async def test_instrument_that_only_talks_is_heard_until_it_stops(tmp_path):
    mapping = """
        scpi:
          unsolicited: {expect: "{resistance},BIN{_}", max_age: 1s}
        points:
          resistance: {register: 10}
    """
    meter = simulate("at516", send_mode="auto", rate="fast")
    async with cabinet(tmp_path, mapping, meter) as line:
        await line.polls()
        assert line.value("resistance") == 99.651
        meter.powered = False
        await until(lambda: line["resistance"].quality is Quality.STALE)
    assert not meter.requests


async def test_instrument_that_answers_only_after_its_init_comes_online(tmp_path):
    mapping = 'scpi: {init: "SYST REM"}\npoints: {v: {register: 10, scpi: {read: "V?"}}}'
    unit = scripted({"V?": lambda _: "1" if unit.settings["SYST"] == "REM" else None}, SYST="LOC")
    async with cabinet(tmp_path, mapping, unit, port="timeout: 200ms") as line:
        assert line.value("v") == 1


async def test_instrument_that_answers_every_write_stays_in_step(tmp_path):
    mapping = """
        scpi: {write_reply: OK}
        points:
          v: {register: 10, scpi: {read: "V?", write: "V {v:.0f}", scale: 0.001}}
    """
    unit = scripted({"V": lambda line: unit.settings.update(V=line[2:]) or "OK"}, V="0")
    async with cabinet(tmp_path, mapping, unit) as line:
        assert await line.write("v", 1.2344) == Code.OK
        assert (unit.settings["V"], line.value("v")) == ("1234", 1.234)
        assert line.value("status.failures") == 0


async def test_point_is_out_of_service_unless_the_setting_that_it_needs_is_on(tmp_path):
    mapping = "extends: am508\npoints:\n  ch<n>: {valid_while: {sampling: on}}"
    logger = simulate("am508", sampling=False)
    site = {"device": "protocol: scpi, params: {gap: 0ms}, poll: 20ms"}
    async with cabinet(tmp_path, mapping, logger, **site) as line:
        assert line["ch1"].quality is Quality.OUT_OF_SERVICE
        logger.sampling = True
        await until(lambda: line.value("ch1") == 25)


async def test_unasked_lines_are_heard_beside_queries_with_no_probe_point(tmp_path):
    mapping = """
        scpi:
          unsolicited: {expect: "{resistance},BIN{_}"}
        points:
          resistance: {register: 10}
          range: {register: 12, type: u16, setting: true, scpi: {read: "FUNC:RANG?"}}
    """
    async with cabinet(tmp_path, mapping, simulate("at516", send_mode="auto", rate="fast")) as line:
        await line.polls(10)
        assert (line.value("resistance"), line.value("range")) == (99.651, 4)
