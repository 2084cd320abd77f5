"""Files into the form, and the form into a request."""

from playwright.sync_api import expect

import interchange
from solver_core.schema import Request, parse
from tests.support.seasons import small_season
from tests.web.steps import drop, open_editor, press, submit


def test_a_dropped_workbook_is_sent_unchanged_after_a_reload(page, api):
    request = parse(Request, small_season(baseline={"direct_prices": [87.99] * 3, "lead_times": [1, [3, 3, 1]]}))
    page.goto("/#/")
    drop(page, "season.xlsx", interchange.write_request(request).content)
    page.wait_for_url("**/#/edit")
    page.reload()

    sent = api.get(f"{submit(page)}/request").json()
    assert sent == api.post("/validate", content=interchange.write_request(request).content).json()["request"]


def test_a_bad_file_is_explained(page, refusals):
    refusals.add(422)
    page.goto("/#/")
    drop(page, "season.json", b'{"instanse": {}}')
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'instance'?")


def test_every_kind_of_field_reaches_the_request(page, api):
    open_editor(page, small_season())
    page.get_by_label("Who pays for store stock").select_option("manufacturer")
    page.get_by_label("Most stock cover").fill("")
    page.get_by_label("Let the plan choose the capacity").check()
    page.get_by_label("Least capacity").fill("100.5")
    page.get_by_label("Direct orders to fill").fill("57%")
    page.get_by_label("Markdowns only").check()
    page.get_by_text("Pin the price in some periods").click()
    page.get_by_label("W10").fill("81.99")
    page.get_by_label("Lead times on offer").fill("2, 4.5")
    page.get_by_label("Compare the plan with today's prices").check()
    page.get_by_label("Today's price in every period").fill("87.99")
    page.get_by_role("group", name="Today's direct prices").get_by_label("W11").fill("75")
    page.get_by_label("No retailer is worse off").check()
    request = api.get(f"{submit(page)}/request").json()
    instance = request["instance"]

    assert request["baseline"] == {"direct_prices": [87.99, 87.99, 75], "lead_times": 4.5}
    assert instance["contract"]["store_holding_paid_by"] == "manufacturer"
    assert instance["contract"]["max_cover_periods"] is None
    assert instance["factory"]["capacity"] == {"min": 100.5, "max": 600}
    assert instance["rules"]["min_direct_fill_rate"] == 0.57
    assert instance["rules"]["direct_price"]["markdown_only"] is True
    assert instance["rules"]["direct_price"]["pinned"] == [None, 81.99, None]
    assert instance["rules"]["retailers_no_worse_off"] is True
    assert instance["lead_times"] == [2, 4.5]


def test_errors_are_shown_at_their_fields(page, api, refusals):
    refusals.add(422)
    open_editor(page, small_season())
    share, capacity = page.get_by_label("Dropship share"), page.get_by_label("Capacity", exact=True)
    share.fill("120")
    share.blur()
    expect(share).to_have_accessible_description("Is out of range: enter a percentage, up to 100%.")
    share.fill("20")
    expect(share).to_have_attribute("aria-invalid", "false")

    capacity.fill("1,250")
    press(page, "Make the plan")
    expect(capacity).to_be_focused()
    expect(page.locator(".fault")).to_contain_text("1,250")
    capacity.fill("1250")
    assert api.get(f"{submit(page)}/request").json()["instance"]["factory"]["capacity"] == 1250


def test_a_fault_that_arrives_in_the_middle_of_a_click_does_not_cost_the_click(page, refusals):
    """Pressing the button leaves the field, which has the draft checked. The answer must not move the button."""
    refusals.add(422)
    open_editor(page, small_season())
    capacity = page.get_by_label("Capacity", exact=True)
    capacity.fill("1,250")
    page.get_by_role("button", name="Make the plan").hover()
    with page.expect_request_finished(lambda request: request.url.endswith("/validate")):
        page.mouse.down()
    page.evaluate("fetch('healthz').then(() => new Promise(requestAnimationFrame))")  # time to show the answer
    page.mouse.up()
    expect(capacity).to_be_focused()
