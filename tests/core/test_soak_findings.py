"""Faults that need several things to go wrong at once, as the soak run brings about."""

from bridge.model.errors import Code
from bridge.sim import simulate
from tests.core.cabinet import cabinet


async def test_ignored_write_that_differs_in_the_fifth_digit_is_not_taken_for_rounding(tmp_path):
    meter = simulate("at516", "rtu", nominal=630.43, zero_time=600)
    async with cabinet(tmp_path, "at516", meter, device="protocol: rtu") as site:
        with site.line.lock:
            meter.zero()  # it now acknowledges writes, and ignores them
        assert await site.write("nominal", 630.44) is Code.REFUSED
        assert await site.write("nominal", 630.432) is Code.OK
