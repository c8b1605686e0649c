import shutil

import aiohttp
import pytest
from playwright.async_api import async_playwright, expect

from bridge.sim import serve, simulate
from tests.rig import PATIENCE
from tests.web.serving import meter_site, serving

OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def meter():
    return simulate("at516", "scpi", resistance=99.651)


@pytest.fixture
def line(meter):
    with serve(meter) as line:
        yield line


@pytest.fixture
async def web(tmp_path, line):
    async with serving(meter_site(tmp_path, line)) as web:
        yield web


@pytest.fixture
async def http():
    async with aiohttp.ClientSession() as session:
        yield session


@pytest.fixture
async def page():
    """A Chromium tab. A script's error or a breach of the page's policy fails the test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=1000 * PATIENCE)
    errors = []

    def hear(message):
        # Failed attempts to reconnect are logged too, and are what some tests are about.
        if message.type == "error" and not message.text.startswith("WebSocket connection"):
            errors.append(message.text)

    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        page = await browser.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", hear)
        yield page
        await browser.close()
    assert errors == []
