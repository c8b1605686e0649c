from bridge.sim import serve, simulate
from tests.scan.scanning import assert_untouched, invoke, scan


def test_a_calibrator_under_remote_control_is_found_with_its_output_left_on(tmp_path):
    calibrator = simulate("calibrator", remote=True, source_on=True)
    with serve(calibrator) as line:
        found = scan(tmp_path, line, "--take-control")
    assert found.devices == [("calibrator", "calibrator", None)]
    assert calibrator.source_on
    assert_untouched(calibrator)


def test_a_whole_scan_leaves_a_local_calibrator_alone_and_says_how_to_find_it():
    calibrator = simulate("calibrator", source_on=True)
    with serve(calibrator) as line:
        # Station 48 is the character that starts a calibrator's frame.
        result = invoke(line.url, "--baud", "115200", "--stations", "1,27,48", "--timeout", "20ms")
    assert result.exit_code == 1
    assert result.stdout == ""
    assert "--take-control" in result.stderr
    assert calibrator.requests.total > 0
    assert calibrator.source_on
    assert_untouched(calibrator)


def test_when_asked_it_takes_control_and_gives_it_back(tmp_path):
    calibrator = simulate("calibrator")
    with serve(calibrator) as line:
        found = scan(tmp_path, line, "--take-control")
    assert found.devices == [("calibrator", "calibrator", None)]
    assert [action.name for action in calibrator.actions] == ["remote", "local"]
