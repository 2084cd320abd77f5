"""Reaching the page: with a key, under a prefix, by keyboard, and through an outage."""

import httpx
from playwright.sync_api import expect

from tests.support.relay import relay
from tests.support.seasons import small_season
from tests.support.servers import Gateway
from tests.web.steps import open_editor, press, save, submit, wait_for_status


def test_the_page_runs_only_its_own_scripts(api):
    policy = api.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy


def test_a_key_is_asked_for_kept_and_forgotten(new_page, refusals):
    page = new_page
    refusals.add(401)
    key = "a-key-for-this-test-only"
    with Gateway(api_keys=f"acme:{key}", concurrency=1) as gateway:
        page.goto(f"{gateway.url}/#/jobs")
        prompt = page.get_by_role("dialog").get_by_role("textbox", name="API key")
        expect(prompt).to_be_focused()
        prompt.fill("wrong")
        prompt.press("Enter")
        expect(page.get_by_text("That key was not accepted.")).to_be_visible()
        prompt.fill(key)
        prompt.press("Enter")
        expect(page.get_by_text("No plans yet")).to_be_visible()

        page.get_by_role("link", name="New").click()
        page.reload()
        assert save(page, "Get the workbook template")[1].startswith(b"PK")
        open_editor(page, small_season(), f"{gateway.url}/#/")
        submit(page)
        page.get_by_text("What your ERP calls things").click()
        page.get_by_label("Journal (Dynamics)").fill("Acme's journal")
        page.reload()
        press(page, "Forget the key")
        expect(prompt).to_be_visible()
        assert set(page.evaluate("Object.values(sessionStorage)")) == {"null"}
        assert page.evaluate("[localStorage.length, document.cookie]") == [0, ""]


def test_under_a_path_prefix_and_through_an_outage(new_page, api, refusals):
    page = new_page
    page.clock.install()
    refusals.add(503)
    paths, outages = [], []

    def proxy(call):
        paths.append(call.path)
        if call.path.endswith("/trace") and not outages:
            outages.append(call)
            return httpx.Response(503, html="<h1>Back soon</h1>")
        return call.forward(api, prefix="/pricing")

    with relay(proxy) as url:
        open_editor(page, small_season(), f"{url}/pricing/")
        submit(page)
        expect(page.get_by_text("The plan could not be loaded")).to_be_visible()
        page.clock.fast_forward(3_000)  # it tries again by itself
        wait_for_status(page, "Done")
        assert b"Hamburg" in save(page, "The plan: CSV")[1]

    assert outages
    assert [path for path in paths if "tabulator" in path] == []  # it loads with the first grid
    assert [path for path in paths if not path.startswith("/pricing/")] == []


def test_a_plan_by_keyboard_alone(page, api):
    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(30):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {target}")

    page.goto("/#/")
    tab_to(page.get_by_role("button", name="Plan the rain jacket"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_label("Capacity", exact=True))
    page.keyboard.type("1\n")
    wait_for_status(page, "Infeasible")
    tab_to(page.get_by_role("button", name="Change it and try again"))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Capacity", exact=True)).to_have_value("1")
