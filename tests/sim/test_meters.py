"""What the meters do: ranges, sorting, triggers, sending, zeroing, power and their quirks."""

import pytest

from bridge.sim import simulate


@pytest.mark.parametrize(("ohms", "number"), [(0.001, 0), (2.0, 2), (99.651, 4), (1.5e7, 9)])
def test_auto_range_follows_the_part(bench, ohms, number):
    line = bench("at516", resistance=lambda _: ohms)
    assert (line.ask("FETC?"), line.ask("FUNC:RANG?")) == (f"{ohms:+.4e},BIN 00", str(number))


@pytest.mark.parametrize(
    ("model", "state", "reply"),
    [
        ("at516", {"range": 3}, "+1.0000e+20,BIN 00"),
        ("at516", {"resistance": None}, "+1.0000e+20,BIN 00"),
        ("at516l", {"resistance": 40e3}, "+1.0000e+20,BIN 00"),
        ("at516", {"spelling": "auto"}, "+9.9651e+01, BIN 00"),
        ("at516", {"compensation": True, "temperature": 35}, "+1.0357e+02,BIN 00"),
        ("at513", {"resistivity": 1.0}, "OF"),
        ("at513", {"resistivity": 1500, "range": 4}, "1.5000k"),
    ],
)
def test_a_result_shows_the_state_of_the_meter(bench, model, state, reply):
    assert bench(model, **state).ask("FETC?") == reply


def test_each_comparator_mode_sorts_by_limits_of_its_own(bench):
    line = bench("at516")
    line.ask("COMP 03-BINS;:COMP:MODE ABS;BIN 1,-0.5,0.5")
    line.ask("COMP:MODE PER;BIN 1,-0.1,0.1;BIN 2,-1,1")
    line.ask("COMP:MODE SEQ;BIN 3,99,100")
    bins = [line.ask(f"COMP:MODE {mode};:FETC?")[-2:] for mode in ("ABS", "PER", "SEQ")]
    assert bins == ["01", "02", "03"]
    assert line.ask("COMP 02-BINS;:FETC?")[-2:] == "00"


def test_a_trigger_replies_after_the_delay_and_the_measuring_time(bench):
    line = bench("at516", trigger_source="bus", trigger_delay=1, resistance=float)
    assert line.ask("TRG", wait=1.49) == ""
    assert line.wait(0.02) == b"+1.0000e+00,BIN00 \n"
    line.wait(10)
    assert (line.ask("FETC?"), line.unit.ran("trigger")) == ("+1.0000e+00,BIN 00", 1)


def test_auto_mode_sends_140_whole_lines_a_second_without_drift(bench):
    line = bench("at516", baud=115200, rate="ultra_nodisplay", send_mode="auto", resistance=float)
    values = [float(text.split(b",")[0]) for text in line.wait(10.003).splitlines()]
    assert values == list(range(1, 1401)) == [result.value for result in line.unit.unasked]


def test_results_come_between_a_query_and_its_reply(bench):
    line = bench("at516", baud=115200, rate="ultra", send_mode="auto", reply_delay=0.05)
    lines = line.ask("FUNC:RATE?", wait=0.1).split("\n")
    assert set(lines) == {"+9.9651e+01, BIN 00", "ULTR"}
    assert 0 < lines.index("ULTR") < len(lines) - 1


def test_a_slow_line_drops_results_rather_than_fall_behind(bench):
    line = bench("at516", baud=9600, rate="ultra_nodisplay", send_mode="auto")
    line.wait(10)
    assert "ULTN" in line.ask("FUNC:RATE?", wait=0.1)


def test_fetch_is_an_error_in_auto_mode(bench):
    line = bench("at516", trigger_source="bus", send_mode="auto")
    assert (line.ask("FETC?"), line.unit.errors) == ("", [10])
    assert line.ask("TRIG") == "+9.9651e+01, BIN 00"


@pytest.mark.parametrize(("passes", "verdict"), [(True, b"PASS"), (False, b"FAIL")])
def test_zeroing_gives_its_verdict_seconds_later_and_holds_up_queries(bench, passes, verdict):
    line = bench("at516", zero_passes=passes)
    assert line.ask("CORRect:SHORt") == "Short Clear Zero Start."
    assert line.ask("FUNC:RATE?") == ""
    assert line.wait(2) == verdict + b"\nSLOW\n"


def test_a_power_cycle_loses_function_and_system_commands_but_not_the_comparator(bench):
    line = bench("ut3516", language="chinese")
    line.ask("FUNC:RATE FAST;:COMP:NOM 5;:SYST:LANG EN")
    line.unit.powered = False
    assert line.ask("FUNC:RATE?") == ""
    line.unit.powered = True
    replies = [line.ask(query) for query in ("FUNC:RATE?", "COMP:NOM?", "SYST:LANG?")]
    assert replies == ["SLOW", "5.0000E+00", "CHINESE"]


def test_the_character_handshake_loses_what_did_not_wait_for_its_echo(bench):
    line = bench("at516", baud=9600, echo="char")
    assert line.send(b"EXX", wait=0.01) == b"E"
    assert line.send(b"R", wait=0.0015) + line.send(b"X", wait=0.01) == b"R"
    assert [line.send(bytes([c]), wait=0.003) for c in b"R?"] == [b"R", b"?"]
    assert line.send(b"\n") == b"\nno error.\n"


def test_the_line_handshake_returns_each_line_before_its_reply(bench):
    line = bench("ut3516")
    assert line.ask("SYST:SHAK ON") == ""
    assert line.ask("SYST:SHAK?") == "SYST:SHAK?\non"


@pytest.mark.parametrize(
    ("word", "end"), [("LF", b"\n"), ("CR", b"\r"), ("CRLF", b"\r\n"), ("NUL", b"\0")]
)
def test_the_at513_uses_the_terminator_that_is_set(bench, word, end):
    line = bench("at513")
    line.ask(f"SYST:ENDMARK {word}")
    assert line.send(b"FUNC:RANG 2" + end + b"FUNC:RANG?" + end) == b"2" + end


def test_only_the_addressed_at513_answers(bench):
    line = bench("at513", beside=[simulate("at513", address=2, resistivity=0.25)])
    replies = [line.ask(f"addr {n:02d};:fetch?") for n in (1, 2, 3)]
    assert replies == ["0.5600m", "250.0000m", ""]


def test_a_unit_may_leave_idn_unanswered(bench):
    line = bench("at516", answers_idn=False)
    assert [line.ask("IDN?"), line.ask("ERR?")] == ["", "no error."]


@pytest.mark.parametrize(
    ("state", "start"),
    [
        ({}, "+2.50000e+01, -1.00000e+05, +3"),
        ({"unit": "fahrenheit"}, "+7.70000e+01, -1.00000e+05, "),
        ({"fetch_style": "sibling"}, "2.500000e+01,-1.000000e+05,3"),
        ({"fetch_style": "sibling", "open_style": "word"}, "2.500000e+01,Open,3"),
        ({"fetch_style": "tcp32"}, "TCP-32,T:2026/08/25 16:35:12,27.3,25.0|K|℃,Open|K|℃,"),
    ],
)
def test_the_am508_has_its_siblings_reply_styles(bench, state, start):
    reply = bench("am508", temperatures=[25, None, 30], **state).ask("FETCH?")
    assert reply.startswith(start)
    assert reply.endswith(",") == (state.get("fetch_style") == "sibling")


def test_the_am508_can_use_brackets_and_either_encoding(bench):
    assert bench("am508", brackets=True).ask("MEAS:CMODEL? 1") == "<tc-k>"
    assert bench("am508").send(b"SYST:UNIT?\n") == b"\xa1\xe3C\n"
    assert bench("am508", encoding="utf-8").send(b"SYST:UNIT?\n") == b"\xc2\xb0C\n"


def test_the_am508_can_need_a_gap_between_commands(bench):
    line = bench("am508", command_gap=0.15)
    assert [line.ask("MEAS:RATE?", wait) for wait in (0.1, 0.2, 0.1)] == ["fast", "", "fast"]


def test_the_am508_can_ignore_settings_while_it_samples(bench):
    line = bench("am508", ignores_settings_while_sampling=True)
    assert line.ask("MEAS:RATE slow;RATE?") == "fast"
    assert line.ask("MEAS:START off;RATE slow;RATE?") == "slow"


def test_the_am508_holds_its_readings_once_sampling_stops(bench):
    line = bench("am508", temperatures=lambda sample: [sample] * 8)
    line.wait(2.1)
    line.ask("MEAS:START off", wait=5)
    assert line.ask("FETCH?").startswith("+4.00000e+00")


def test_a_wrong_attribute_or_value_is_refused_by_name():
    with pytest.raises(AttributeError, match='Did you mean "resistance"'):
        simulate("at516", resistence=1)
    with pytest.raises(ValueError, match="range of at516l cannot be 7: it takes 0 to 6"):
        simulate("at516l", range=7)


def test_bounded_records_still_count(bench):
    line = bench("at516")
    line.unit.keep_records(2)
    for number in range(5):
        line.ask(f"FUNC:RANG {number}")
    assert [change[1:] for change in line.unit.changes] == [("range", 3), ("range", 4)]
    assert line.unit.requests.total == 5
