"""/healthz and /metrics, as a container runtime and Prometheus see them."""

import math
import time

from prometheus_client.parser import text_string_to_metric_families

from bridge.model.diagnostics import Client
from bridge.model.reading import Quality
from bridge.model.status import State
from bridge.sim import serve, simulate
from tests.rig import state_of, until
from tests.web.serving import meter_site, oven_site, serving


async def scrape(http, web):
    """Every sample, by its name without the prefix and its label values in the labels' order."""
    reply = await http.get(f"{web.url}/metrics")
    assert reply.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    families = list(text_string_to_metric_families(await reply.text()))
    assert len({family.name for family in families}) == len(families)
    return {
        (sample.name.removeprefix("plc_bridge_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


async def test_health_stays_200_and_tells_why_an_instrument_is_offline(http, web, meter):
    body = await (await http.get(f"{web.url}/healthz")).json()
    assert body["devices"] == {"ohm": {"state": "online", "error": 0, "reason": ""}}

    meter.powered = False
    await until(lambda: state_of(web.plant, "ohm") == State.OFFLINE)
    reply = await http.get(f"{web.url}/healthz")
    body = await reply.json()
    assert (reply.status, body["status"]) == (200, "ok")
    assert body["devices"]["ohm"]["state"] == "offline"
    assert body["devices"]["ohm"]["error"] != 0
    assert body["devices"]["ohm"]["reason"]


async def test_metrics_give_devices_ports_and_values(http, web):
    await until(lambda: web.plant.reading("ohm.status.updates").value)
    samples = await scrape(http, web)
    assert samples["point_value", "ohm", "ohm.resistance", "Ω"] == 99.651
    assert samples["point_quality", "ohm", "ohm.resistance"] == 0
    assert samples["device_state", "ohm"] == 1
    assert samples["device_updates_total", "ohm"] > 0
    assert samples["device_failures_total", "ohm"] >= 0
    assert samples["port_open", "bench"] == 1
    assert samples["port_exchanges_total", "bench"] > 0
    assert 0 <= samples["port_load_ratio", "bench"] <= 1


async def test_a_bad_point_is_nan_in_the_metrics_and_not_its_last_good_value(http, web, meter):
    await until(lambda: web.plant.reading("ohm.resistance").good)
    meter.resistance = None
    await until(lambda: web.plant.reading("ohm.resistance").quality is Quality.OVERLOAD)
    samples = await scrape(http, web)
    assert math.isnan(samples["point_value", "ohm", "ohm.resistance", "Ω"])
    assert samples["point_quality", "ohm", "ohm.resistance"] == 4


async def test_metrics_count_only_connected_clients_and_give_zero_for_none(http, tmp_path, line):
    clients = [
        Client("modbus", "10.0.0.7:50123", time.time(), connected, 1, None)
        for connected in (True, True, False)
    ]
    async with serving(meter_site(tmp_path, line), clients=lambda: clients) as web:
        samples = await scrape(http, web)
    assert (samples["clients", "modbus"], samples["clients", "opcua"]) == (2, 0)


async def test_metrics_sent_in_slices_hold_each_of_128_channels(http, tmp_path):
    with serve(simulate("am508", "rtu", channels=128)) as line:
        async with serving(oven_site(tmp_path, line)) as web:
            await until(lambda: all(web.plant.reading(f"oven.ch{n}").good for n in range(1, 129)))
            samples = await scrape(http, web)
    values = {key[2]: value for key, value in samples.items() if key[0] == "point_value"}
    assert [values[f"oven.ch{n}"] for n in range(1, 129)] == list(range(25, 153))
