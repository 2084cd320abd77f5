"""Real Chromium. Every test fails on an error in the console, and on a request to any other server."""

import contextlib
import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.web.steps import DESKTOP

PATIENCE_MS = int(os.environ.get("OMNIPRICE_TEST_PATIENCE", 120)) * 1_000  # it matters only when a test fails
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
NO_BROWSER = (
    "The page's tests need Chromium: install it, run `.venv/bin/playwright install chromium`, "
    "or set CHROMIUM to its path."
)
_FORGET = 'import("./assets/js/lib/store.js").then(({ clearStores }) => clearStores())'


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        candidates = [*map(shutil.which, NAMES), playwright.chromium.executable_path, MAC_CHROME]
        path = os.environ.get("CHROMIUM") or next((path for path in candidates if path and Path(path).exists()), None)
        if not path:
            (pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip)(NO_BROWSER)
        expect.set_options(timeout=PATIENCE_MS)
        with playwright.chromium.launch(executable_path=path, args=FLAGS) as browser:
            yield browser


@pytest.fixture
def refusals():
    """The HTTP statuses that a test provokes."""
    return set()


@contextlib.contextmanager
def _new_tab(browser, base_url):
    """Without motion, since a spinner is drawn sixty times a second while a test waits."""
    with browser.new_context(base_url=base_url, viewport=DESKTOP, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context.new_page()


@contextlib.contextmanager
def _watched(page, refusals):
    """A refusal counts by its request and not by its line in the console, which may come during the next test."""
    errors, requests = [], []

    def on_message(message):
        if message.type in ("error", "warning") and "responded with a status of" not in message.text:
            errors.append(message.text)

    def on_response(response):
        if response.status >= 400 and response.status not in refusals and response.request in requests:
            errors.append(f"{response.status} from {response.url}")

    listeners = {
        "console": on_message,
        "pageerror": lambda error: errors.append(str(error)),
        "request": lambda request: requests.append(request),
        "response": on_response,
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    yield page
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert errors == []
    assert len({address for request in requests for address in re.findall("^https?://[^/]+", request.url)}) <= 1


@pytest.fixture(scope="package")
def shared_tab(browser, base_url):
    with _new_tab(browser, base_url) as page:
        yield page


@pytest.fixture
def page(shared_tab, refusals):
    """Tests take turns in one tab, since loading the page takes as long as most of them. `/#/` loads nothing again."""
    with _watched(shared_tab, refusals) as page:
        page.goto("/#/nowhere")
        expect(page.get_by_text("There is no such page")).to_be_visible()
        page.evaluate(_FORGET)
        page.set_viewport_size(DESKTOP)
        yield page


@pytest.fixture
def new_page(browser, base_url, refusals):
    """For a test of another address, or with a clock of its own."""
    with _new_tab(browser, base_url) as page, _watched(page, refusals):
        yield page


@pytest.fixture
def open_job(page, api):
    def open_job(request):
        job = api.post("/jobs", json=request).raise_for_status().json()
        page.goto(f"/#/jobs/{job['id']}")
        return job

    return open_job
