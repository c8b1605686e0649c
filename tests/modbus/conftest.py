import contextlib

import pytest

from tests.modbus.bench import supply_bench


@pytest.fixture
def start(tmp_path):
    """Starts the supply's bench with more keys in its site file."""
    with contextlib.ExitStack() as stack:
        yield lambda **site: stack.enter_context(supply_bench(tmp_path, **site))


@pytest.fixture
def bench(start):
    return start()


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    """For tests that change nothing."""
    with supply_bench(tmp_path_factory.mktemp("bench")) as bench:
        yield bench


@pytest.fixture
def plc(shared_bench):
    with shared_bench.plc() as plc:
        yield plc
