"""A range's calendar and its overrides, what takes from what, a product's form, and what makes a plan fit to sign."""

import re

from playwright.sync_api import expect

from tests.support.files import with_value
from tests.support.seasons import coffee_alone, coffee_range
from tests.web.steps import (
    PHONE,
    assert_fits_and_stays_text,
    card,
    drafted,
    euros,
    figure,
    lane,
    press,
    rows,
    save,
    wait_for_status,
)


def deals_of(events, sku, retailer):
    deals = [None] * 6
    for event in events:
        if (event["sku"], event["retailer"]) == (sku, retailer):
            for period in range(event["first_period"] - 1, event["last_period"]):
                deals[period] = event["offer"]
    return deals


def test_a_ranges_calendar_shows_each_event_and_is_overridden_by_keyboard_and_mouse(page, api):
    request = coffee_range() | {"min_units": None, "retailers": None, "options": {"gap": 0.02}}
    first = request["products"][0]["instance"]
    first["contract"]["deals"]["pinned"] = ["leaflet", "leaflet", *[None] * 4]
    first["contract"]["deals"]["offers"][1]["takes"].append({"share": -0.04, "skus": ["C-DEC"], "after": 1})
    path = f"/portfolios/{api.post('/portfolios', json=request).json()['id']}"
    page.set_viewport_size(PHONE)
    page.goto(f"/#{path}")
    wait_for_status(page, "Done")
    summary, calendar, dialog = (
        api.get(f"{path}/summary").json(),
        card(page, "Deal calendar"),
        page.get_by_role("dialog"),
    )
    for retailer in ("City Market", "Discounter"):
        press(calendar, retailer)
        expect(calendar.get_by_role("button", name=retailer)).to_have_attribute("aria-pressed", "true")
        for i, product in enumerate(request["products"]):
            planned = [text and text.partition(" €")[0] for text in lane(page, 2 * i)]
            assert planned == deals_of(summary["events"], product["instance"]["sku"], retailer)
            assert lane(page, 2 * i + 1) == product["baseline"]["deals"].get(retailer, [None] * 6)
    expect(rows(page, "What takes from what").first.locator("td")).to_have_text(["12.5%", "2.5%", "", "10%", "6%"])

    calendar.locator("[tabindex='0']").focus()
    page.keyboard.press("Enter")
    event = next(each for each in summary["events"] if (each["sku"], each["retailer"]) == ("C-250", "Discounter"))
    expect(dialog).to_contain_text(f"Units sold{event['units']:,.0f}Spend{euros(event['spend'])}")
    press(dialog, "Remove it")
    expect(calendar.get_by_role("button", name="To be removed: leaflet, W10 to W11")).to_be_focused()
    rows(page, "Deal calendar").nth(4).get_by_role("button").first.focus()
    for key in ("End", "Enter"):
        page.keyboard.press(key)
    for label, option in {"Offer": "price cut", "From": "W15"}.items():
        dialog.get_by_label(label, exact=True).select_option(label=option)
    dialog.locator(".primary").click()
    assert_fits_and_stays_text(page)
    press(page, "Plan with these")

    expect(figure(page, "What the override costs")).to_be_visible()
    second = f"/portfolios/{page.url.rpartition('/')[2]}"
    assert all(product["start"] for product in api.get(f"{second}/request").json()["products"])
    events = api.get(f"{second}/summary").json()["events"]
    assert deals_of(events, "C-250", "Discounter")[:2] == [None, None]
    assert deals_of(events, "C-250", "City Market")[:2] == ["leaflet", "leaflet"]
    assert deals_of(events, "C-DEC", "Discounter")[5] == "price cut"
    press(card(page, "Deal calendars"), "Discounter")
    expect(card(page, "Deal calendars").get_by_role("button", name="A: leaflet, W10 to W11").first).to_be_visible()


def test_a_product_of_a_portfolio_is_edited_in_the_seasons_form(page, api, refusals):
    refusals.add(422)
    request = coffee_range()
    page.goto("/#/")
    press(page, "Plan the coffee range")
    press(page, "C-500")
    page.get_by_label("Unit cost").fill("99")
    press(page, "Discard these changes")

    press(page, "C-250")
    leaflet = card(page, "Trade deals").get_by_role("group", name="Offer 2")
    leaflet.get_by_label("From products").first.select_option("C-DEC")
    page.get_by_text("An event that began before the season").click()
    page.get_by_label("Offer under way").select_option("leaflet")
    page.get_by_label("SKU").fill("C-500")
    press(page, "Back to the portfolio")
    expect(page.get_by_label("SKU")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("SKU").fill("C-NEW")
    page.get_by_label("Unit cost").fill("-1")
    press(page, "Back to the portfolio")
    expect(page.get_by_label("Unit cost")).to_be_focused()
    page.get_by_label("Unit cost").fill("1.5")
    press(page, "Back to the portfolio")
    press(page, "C-500")
    press(page, "Remove the product")

    expect(rows(page, "Products")).to_have_count(2)
    edited = api.post("/portfolios/validate", json=drafted(page)).raise_for_status().json()["request"]
    new, decaffeinated = (product["instance"] for product in edited["products"])
    assert (new["sku"], new["factory"]["unit_cost"]) == ("C-NEW", 1.5)
    assert new["contract"]["deals"]["under_way"] == {"offer": "leaflet", "periods": 1}
    assert [take["skus"] for take in new["contract"]["deals"]["offers"][1]["takes"]] == [
        ["C-DEC"],
        None,
        ["C-NEW", "C-DEC"],
    ]
    assert decaffeinated["contract"]["deals"]["offers"][1]["takes"][2]["skus"] == ["C-NEW", "C-DEC"]
    assert edited["min_units"] == request["min_units"]


def test_a_protected_plan_shows_its_evidence_its_cost_and_a_sheet_and_a_point_is_adopted(page, api, open_job):
    request = with_value(coffee_alone(), "instance.contract.deals.offers.1.fee", 900) | {
        "uncertainty": {"deals": 0.3, "draws": 50}
    }
    backtest = {"deal": {"periods": 2, "forecast": 1080, "actual": 1000}}
    request["instance"] |= {"name": "SECRET", "rules": {"min_units": 15_000}, "evidence": {"backtest": backtest}}
    job = open_job(request)
    expect(figure(page, "With a deal")).to_have_text("8% too high")
    expect(page.get_by_text(re.compile("Likely .+ to .+ for you"))).to_be_visible()

    page.get_by_label("Whose sheet").select_option("Discounter")
    assert save(page, "Its workbook")[0] == "Discounter-season-plan.xlsx"
    with page.expect_popup() as opened:
        press(page, "Its page to print")
    with opened.value as sheet:
        expect(sheet.get_by_role("heading", name="Season plan for Discounter")).to_have_css("font-size", "24px")

    press(page, "Work it out")
    expect(card(page, "What protection costs").get_by_role("link", name="Open the study")).to_be_visible()
    expect(page.get_by_label("Plans made")).to_have_count(0)
    (study,) = api.get("/studies", params={"reference": f"Protection of {job['id']}"}).json()["items"]
    result = api.get(study["links"]["result"]).json()
    expect(figure(page, "The floor on volume costs")).to_have_text(euros(result["costs"][0]["cost"]))
    press(page, "Adopt: No floor on volume")
    expect(page.get_by_role("heading", name="SECRET (copy)")).to_be_visible()
    expect(figure(page, "Manufacturer's profit")).to_have_text(euros(result["rows"][1]["profit"]["manufacturer"]))
    expect(figure(page, "Likely profit")).to_be_visible()
    expect(card(page, "What protection costs")).to_have_count(0)
