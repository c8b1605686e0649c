"""The meters' own kind of SCPI: echoes, unasked results, terminators and addresses."""

import pytest

from bridge.model.errors import Code
from bridge.model.reading import Quality
from bridge.sim import simulate
from tests.instruments.stand import OUT_OF_RANGE, REFUSED
from tests.rig import wait_for

HASTY = {"timeout": "400ms"}
"""For tests in which a reply goes missing."""


@pytest.mark.parametrize("spelling", [",BIN 00", ", BIN 00", ",BIN00 "])
def test_the_manuals_result_reads_as_99_651_and_its_overload_as_nan(start, spelling):
    stand = start("at516", resistance=1.0, forced_bin=4)
    stand.sim.faults.always("replace", f"+9.9651e+01{spelling}\n".encode(), match="FETC")
    stand.shows(resistance=99.651, bin=0)
    stand.sim.faults.clear()
    stand.sim.faults.always("replace", f"+1.0000e+20{spelling}\n".encode(), match="FETC")
    stand.turns_bad("resistance", Quality.OVERLOAD)


def test_writes_arrive_as_the_manual_spells_them(start):
    stand = start("at516")
    stand.set(range=3, nominal=0.002, bin2_high=2e6, message="Lot 7")
    assert [line for line in stand.heard() if b"?" not in line] == [
        b"FUNC:RANG 3\n",
        b"COMP:NOM 0.002\n",
        b"COMP:BIN 2,0,2000000\n",
        b'DISP:LINE "Lot 7"\n',
    ]
    assert stand.refusal("message", 'x";:CORR:SHOR') == OUT_OF_RANGE


@pytest.mark.parametrize("echo", ["char", "line"])
@pytest.mark.parametrize("model", ["at516", "ut3516"])
def test_a_meter_that_echoes_is_read_set_and_zeroed(start, model, echo):
    stand = start(model, site=HASTY, echo=echo, rate="fast", zero_time=0.05)
    stand.shows(resistance=99.651)
    stand.write("nominal", 47.0)
    assert stand.sim.nominal == 47
    assert stand.call("measure") == stand.call("zero") == Code.OK
    assert (stand.sim.ran("trigger"), stand.sim.ran("zero")) == (1, 1)


@pytest.mark.parametrize(
    ("model", "echoes"), [("at516", ["line", "char", "off"]), ("at513", ["char", "line", "off"])]
)
def test_the_bridge_follows_when_the_handshake_is_switched_at_the_panel(start, model, echoes):
    part = "resistivity" if model == "at513" else "resistance"
    stand = start(model, site=HASTY, **{part: 0.5})
    values = stand.watch(part)
    for number, echo in enumerate(echoes, 1):
        stand.sim.set(echo=echo, **{part: number / 16})
        stand.shows(**{part: number / 16})
        stand.updates(2)
        stand.write("range", number)
        assert stand.sim.range == number
    assert set(values) <= {0.5, 1 / 16, 2 / 16, 3 / 16}


@pytest.mark.parametrize("model", ["at516", "ut3516"])
def test_results_sent_unasked_are_published_and_nothing_is_fetched(start, model):
    stand = start(model, rate="fast", resistance=lambda count: 100 + count % 1000 / 10)
    stand.write("send_mode", "auto")
    stand.sim.requests.clear()
    values = stand.watch("resistance")
    stand.updates(10)
    sent = [round(result.value, 2) for result in stand.sim.unasked]
    first = sent.index(values[0])
    assert values[:8] == sent[first : first + 8]
    assert not stand.heard(b"FETC")

    stand.write("send_mode", "fetch")
    wait_for(lambda: stand.heard(b"FETC"))


@pytest.mark.parametrize("echo", ["off", "line", "char"])
def test_results_between_a_query_and_its_reply_disturb_nothing(start, echo):
    state = {"send_mode": "auto", "rate": "ultra_nodisplay", "reply_delay": 0.015, "echo": echo}
    stand = start("at516", site={"timeout": "1s"}, **state)
    nominals = stand.watch("nominal")
    stand.set(nominal=47.0, bin1_high=2.0)
    stand.shows(resistance=99.651, nominal=47, bin1_low=0, bin1_high=2)
    assert stand.sim.bin_limits(1) == [0, 2]
    assert set(nominals) <= {100, 47}


def test_measure_among_unasked_results_returns_the_one_that_it_triggered(start):
    stand = start("at516", send_mode="auto", rate="ultra", resistance=lambda count: count % 1000)
    assert stand.call("measure") == Code.OK
    unasked = {result.number for result in stand.sim.unasked}
    (triggered,) = (action.time for action in stand.sim.actions)
    result = next(result for result in stand.sim.results if result.time > triggered)
    assert result.number not in unasked
    assert stand.read("measure.resistance") == result.value


def test_results_that_stop_coming_turn_bad(start):
    stand = start("at516", send_mode="auto", rate="fast")
    stand.shows(resistance=99.651)
    stand.write("trigger_source", "external")
    stand.turns_bad("resistance", Quality.STALE)
    assert stand.is_online


def test_an_unasked_resistivity_is_never_taken_for_a_setting(start):
    rates = {"measurements": "3600s", "settings": "3600s", "length": "10ms"}
    stand = start("at513", site={"poll": rates}, range=1, resistivity=5.0)
    lengths = stand.watch("length")
    # The worst moment for a change at the panel: between a query and its reply.
    stand.sim.faults.once("late", 0.5, match="LENGTH?")
    wait_for(lambda: stand.sim.faults.fired)
    stand.sim.send_mode = "auto"
    stand.turns_bad("length", Quality.OUT_OF_SERVICE)
    stand.shows(resistivity=5)
    assert stand.refusal("length", 5.0) == REFUSED
    assert stand.sim.length == 1000

    stand.write("send_mode", "fetch")
    stand.shows(range=1, length=1000)
    assert set(lengths) == {1000}


def test_a_setting_is_never_taken_for_an_unasked_resistivity(start):
    stand = start("at513", send_mode="auto", range=1, resistivity=5.0)
    values = stand.watch("resistivity")
    stand.set(language="chinese", key_lock=True)
    stand.updates(3)
    assert set(values) == {5}


@pytest.mark.parametrize(
    ("name", "terminator"), [("LF", "\n"), ("CR", "\r"), ("CRLF", "\r\n"), ("NUL", "\0")]
)
@pytest.mark.parametrize("echo", ["off", "line", "char"])
def test_each_terminator_ends_requests_and_replies(start, name, terminator, echo):
    stand = start("at513", site={"params": {"terminator": name}}, terminator=terminator, echo=echo)
    stand.write("width", 13.0)
    stand.shows(resistivity=0.00056, width=13, terminator=name)
    assert stand.heard(b"WIDTH 13") == [b"FUNC:WIDTH 13" + terminator.encode()]


def test_multiplier_letters_count_where_the_mapping_says_so(start):
    stand = start("at513")
    for text, value in {
        "2.5m": 0.0025,
        "3.5M": 0.0035,
        "4u": 4e-6,
        "1.5k": 1500,
        ".5MA": 5e5,
    }.items():
        stand.sim.faults.clear()
        stand.sim.faults.always("replace", f"{text}\n".encode(), match="FETCH")
        stand.shows(resistivity=value)


def test_several_at513_share_one_line_by_address(connect):
    sims = [simulate("at513", address=n, resistivity=n / 32) for n in (1, 2, 15)]
    stands = connect(*sims)
    stands[1].write("length", 250.0)
    assert stands[2].call("measure") == Code.OK
    for stand in stands:
        stand.shows(resistivity=stand.sim.resistivity)
    assert [sim.length for sim in sims] == [1000, 250, 1000]
    assert [sim.ran("trigger") for sim in sims] == [0, 0, 1]
    assert stands[1].heard(b"LENGTH 250") == [b"addr 02;:FUNC:LENGTH 250\n"]
    assert stands[0].refusal("send_mode", "auto") == REFUSED


@pytest.mark.parametrize(
    ("model", "setting", "value"),
    [("at516", "range", 2), ("at513", "range", 2), ("am508", "rate", "slow")],
)
def test_a_unit_that_never_tells_its_identity_works_all_the_same(start, model, setting, value):
    stand = start(model, site=HASTY, answers_idn=False)
    stand.updates()
    stand.write(setting, value)
    assert stand.is_online
    assert stand.read("status.error") == Code.OK
    assert not stand.good("identity")


@pytest.mark.parametrize("model", ["at516", "ut3513", "at513", "am508"])
def test_model_and_serial_number_are_found_in_either_order(start, model):
    bench = start(model).bench
    identity = bench.run(bench.plant.diagnostics()).devices["d1"].identity
    assert (identity["model"], identity["serial"]) == (model.upper(), "0000000")


@pytest.mark.parametrize("style", ["both", "code", "text"])
def test_an_old_error_fails_no_good_write_and_a_new_one_is_heard(start, style):
    stand = start("ut3516", error_style=style)
    for name, value in {"nominal": 47.0, "message": "Lot 7"}.items():
        stand.sim.errors.append(2)
        stand.write(name, value)
        assert getattr(stand.sim, name) == value
    stand.sim.errors.append(2)
    assert stand.call("save") == Code.OK

    stand.sim.errors.append(2)
    stand.sim.faults.once("refuse")
    assert stand.refusal("message", "Lot 8") == REFUSED
