"""The manuals' SCPI examples, as transcripts: `request -> reply`, or a request with no reply."""

import pytest

OHMMETER = """
DISP:LINE "This is a Comment."
FUNC:RANG 5
FUNC:RANG? -> 5
FUNCTION:RANGE:MODE? -> HOLD
FUNC:RANG min
FUNC:RANGE? -> 0
FUNC:RANG:MODE NOM
FUNC:RANG:MODE? -> NOM
FUNC:RATE MED
FUNC:RATE? -> MED
FUNC:TC ON
FUNC:TC? -> ON
FUNC:Tc:COEF 0.394
FUNC:Tc:COEF? -> +0.39400
FUNC:Tc:REFE 25
FUNC:Tc:REFE? -> +25.00
COMP:MODE SEQ
COMP:MODE? -> SEQ
COMP:NOM 1.0000k
COMP:NOM? -> 1.0000E+03
FUNC:RANG? -> 5
TRIG:DELA 10m
TRIG:DELA? -> 0.01
TRIG:DELA 0.1
TRIG:DELA? -> 0.1
SYST:LANG CN
SYST:LANG? -> CHINESE
ERR? -> no error.
"""
LIMITS = """
COMP:BIN 1,-10,+10
COMP:BIN? 1 -> -10.000E+00,+10.000E+00
COMP:BIN 1,1.5m,250k
COMP:BIN? 1 -> +1.5000E-03,+250.00E+03
"""
AT516 = """
IDN? -> AT516,REV C1.2,0000000,Applent Instruments
disp:page setup
disp:page? -> setu
FETC? -> +9.9651e+01,BIN 00
FUNC:RATE ULTR
FUNC:RATE? -> ULTR
FUNC:RATE ULTraNodisp
FUNC:RATE? -> ULTN
COMP:STAT 10-BINS
COMP? -> 10-BINS
COMP:STAT OFF
COMP:STAT? -> OFF
COMP:BEEP GD
COMP:BEEP? -> GD
SYST:SEND? -> FETCH
TRIG:SOUR BUS
TRIG:SOUR? -> BUS
TRIG
TRG -> +9.9651e+01,BIN00\x20
"""
SYSTEM = """
SYST:TIME 2016,12,30,11,18,31
SYST:TIME? -> 2016-12-30 11:18:31
SYST:KEYL ON
SYST:KEYLOCK? -> on
SYST:BEEP OFF
SYST:BEEP? -> OFF
SYST:SHAK? -> off
SYST:UPLD? -> FETCH
"""
UT3516 = """
IDN? -> UT3516,REV A1.0,0000000,Applent Instruments
disp:page? -> test
disp:page setup
disp:page? -> mset
FETC? -> +9.9651e+01,BIN0
FUNC:SPEED FAST
FUNC:RATE? -> FAST
FUNC:RANG:MODE MAN
FUNC:RANG:MODE? -> HOLD
COMP:STAT 6-BIN
COMP? -> 6-BIN
COMP:BEEP PASS
COMP:BEEP? -> OK
CORR:STAT OFF
CORR:STAT? -> OFF
FILE:SAVE 1
FUNC:RATE SLOW
RCL
FUNC:RATE? -> FAST
FILE:DEL 1
MMEM:LOAD 1
FUNC:RATE? -> SLOW
"""
UT3513 = """
COMP ON
COMP? -> ON
COMP:BIN -1,1
COMP:BIN? -> -1.0000E+00,+1.0000E+00
FETC? -> +9.9651e+01,BIN1
"""
AT513 = """
IDN? -> APPLENT,AT513,0000000,A1.00
disp:page SETUP
disp:page? -> SETUP
FUNC:RANG max
FUNC:RANGE? -> 6
FUNC:LENGTH 1300
FUNC:LENGTH? -> 1300.00
FUNC:WIDTH 13
FUNC:WIDTH? -> 13.00
FUNC:SPACE 1.3
FUNC:SPACE? -> 1.30
FETCH? -> 0.5600m
TRIG:SOUR EXT
TRIG:IMM TRI
TRG -> 0.5600m
SYST:LANG EN
SYST:LANG? -> english
SYST:ERRORCODE ON
SYST:ERRORCODE? -> on
SYST:ENDMARK? -> LF
addr 01;:fetch? -> 0.5600m
"""
AM508 = f"""
*IDN? -> AM508,REV A1.0,0000000,ONMEAS Instruments
MEAS:MODEL TC-T
MEAS:CMODEL 2,TC-J
MEAS:MODEL? -> tc-t
MEAS:CMODEL? 2 -> tc-j
MEAS:SENSOR -> tc-t,tc-j{",tc-t" * 6}
MEAS:RATE slow
MEAS:RATE? -> slow
MEAS:KEYLOCK on
MEAS:KEYLOCK? -> on
MEAS:START off
MEAS:START? -> off
MEAS:CHANON 2, OFF
MEAS:CHANON? -> on,off{",on" * 6}
MEAS:LOW -100.0
MEAS:CLOW 1, -200.0
MEAS:LOW? -> -2.00000e+02{", -1.00000e+02" * 7}
MEAS:CHIGH 1, 900
MEAS:HIGH? -> 9.00000e+02{", 1.80000e+03" * 7}
MEAS:FONT font18
SYST:comp on
SYST:comp? -> on
SYST:bEEP on
SYST:beep? -> on
SYST:unit? -> °C
SYST:unit kel
SYST:unit? -> K
ERR? -> no error
"""
MULTIMETER = """
READ? -> +1.23450000E+00
VOLT:DC:RANG 0.5
SENS:VOLT:RANG? -> +1.00000000E+00
READ? -> +9.90000000E+37
VOLT:DC:NPLC 1
VOLT:DC:NPLC? -> +1.00000000E+00
FUNC "VOLT:AC"
FUNC? -> "VOLT:AC"
CONF:RES
FUNC? -> "RES"
SYST:ERR? -> +0,"No error"
"""
TRANSCRIPTS = [
    *[(model, OHMMETER) for model in ("at516", "at516l", "ut3513", "ut3516")],
    ("at516", AT516 + LIMITS),
    ("ut3516", UT3516 + LIMITS + SYSTEM),
    ("ut3513", UT3513),
    ("at513", AT513 + SYSTEM),
    ("am508", AM508),
    ("multimeter", MULTIMETER),
]


@pytest.mark.parametrize(("model", "transcript"), TRANSCRIPTS, ids=[m for m, _ in TRANSCRIPTS])
def test_examples_get_the_replies_that_the_manual_shows(bench, model, transcript):
    line = bench(model)
    for exchange in filter(None, transcript.split("\n")):
        request, _, reply = exchange.partition(" -> ")
        assert (request, line.ask(request), line.unit.errors) == (request, reply, [])


@pytest.mark.parametrize(
    ("model", "request_", "code"),
    [
        ("at516", "*IDN?", 1),
        ("at516", "FUNCT:RANG 3", 1),
        ("at516", "FUNC:RANG 10", 2),
        ("at516", "FUNC:RANG 2.5", 2),
        ("at516", "FUNC:RANG 1,2", 2),
        ("at516", "FUNC:RANG", 3),
        ("at516", 'DISP:LINE "open', 5),
        ("at516", f'DISP:LINE "{"x" * 31}"', 2),
        ("at516", "FUNC:RANG=3", 6),
        ("at516", "COMP:NOM 1Q", 7),
        ("at516", "COMP:NOM nan", 8),
        ("at516", "COMP:NOM 1E999", 2),
        ("at516", "COMP:NOM " + "1" * 30, 9),
        ("at516", "COMP:BIN 11,0,1", 2),
        ("at516", "TRIG:DELA 9.5", 2),
        ("at516", "TRIG:DELA 0.1m", 2),
        ("at516", "TRG", 10),
        ("at516l", "FUNC:RANG 7", 2),
        ("at516l", "FUNC:RATE FAST", 2),
        ("at516l", "COMP 02-BINS", 2),
        ("at516l", "TRIG:SOUR EXT", 2),
        ("ut3516", "TRIG:SOUR BUS", 2),
        ("ut3516", "SYST:SEND AUTO", 1),
        ("ut3516", "SYST:TIME 2025,2,30,0,0,0", 2),
        ("ut3516", "FILE:SAVE 10", 2),
        ("ut3513", "FUNC:RANG 6", 2),
        ("ut3513", "COMP:BIN 1,0,1", 2),
        ("at513", "ERR?", 1),
        ("am508", "MEAS:CMODEL 0,TC-T", 2),
        ("am508", "MEAS:CLOW 9,0", 2),
        ("am508", "MEAS:HIGH 1801", 2),
    ],
)
def test_a_mistake_sets_its_error_and_changes_nothing(bench, model, request_, code):
    line = bench(model)
    assert (line.ask(request_), line.unit.errors, len(line.unit.changes)) == ("", [code], 0)


@pytest.mark.parametrize(
    ("style", "reply"), [("both", "*E01 Bad command"), ("code", "*E01"), ("text", "Bad command")]
)
def test_the_last_error_is_told_once(bench, style, reply):
    line = bench("at516", error_style=style)
    line.ask("FUNC:RANG 99")
    line.ask("NONSENSE")
    assert [line.ask("ERR?"), line.ask("ERR?")] == [reply, "no error."]


def test_the_multimeter_queues_its_errors(bench):
    line = bench("multimeter")
    line.ask("NONSENSE")
    line.ask("VOLT:DC:NPLC 3")
    assert [line.ask("SYST:ERR?")[:4] for _ in range(3)] == ["-113", "-222", '+0,"']


def test_the_parser_stops_at_the_first_query_or_error(bench):
    line = bench("at516")
    assert line.ask("FUNC:RANG 5;RATE MED;:FUNC:RATE?;FUNC:RANG 6") == "MED"
    line.ask("COMP:MODE SEQ;NONSENSE;:FUNC:RANG 7")
    assert (line.unit.range, line.unit.comparator_mode) == (5, "seq")


@pytest.mark.parametrize(("text", "value"), [("2M", 2e-3), ("2ma", 2e6), ("2u", 2e-6)])
def test_m_is_milli_and_ma_is_mega(bench, text, value):
    line = bench("at516")
    line.ask(f"COMP:NOM {text}")
    assert line.unit.nominal == value


def test_a_line_beyond_the_buffer_is_an_overrun(bench):
    line = bench("at516")
    line.send(b"A" * 256)
    assert line.ask("ERR?") == "*E04 buffer overrun"


def test_a_scripted_instrument_follows_its_script(bench):
    replies = {"A?": "1", "RAW?": b"\xa1\xe6", "ECHO?": lambda line: line[6:], "QUIET?": None}
    line = bench("scripted", replies=replies, settings={"VOLT": "1.0"})
    requests = ("A?", "RAW?", "ECHO? hi", "QUIET?", "VOLT 2", "VOLT?")
    assert [line.ask(request) for request in requests] == ["1", "℃", "hi", "", "", "2"]
