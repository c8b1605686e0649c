import pytest

from bridge.sim import serve, simulate
from tests.rig import running_plant, write_file


@pytest.fixture
def meter():
    return simulate("at516", "rtu", resistance=1.5)


@pytest.fixture
async def plant(meter, tmp_path):
    with serve(meter, baud=None) as line:
        site = f"""
            ports:
              bench: {{url: "{line.url}", baud: 115200, timeout: 5s}}
            devices:
              ohm: {{mapping: at516, protocol: rtu, port: bench, address: 1, base: 100, poll: 5ms}}
        """
        async with running_plant(write_file(tmp_path, site)) as (_, plant):
            yield plant
