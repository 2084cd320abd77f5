"""When demand is not as forecast: asking for a plan's risk, and reading it."""

import re

from playwright.sync_api import expect

from tests.support.seasons import small_portfolio, trade_season
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    card,
    euros,
    figure,
    press,
    roughly,
    rows,
    save,
    submit,
)


def test_a_plan_is_asked_for_its_risk_and_shows_its_range_its_stock_outs_and_its_hedge(page, api, open_job, refusals):
    refusals.add(422)
    request = trade_season()
    request["instance"]["zones"][1]["id"] = HOSTILE
    open_job(request)
    press(page, "What if demand is not as forecast?")
    page.get_by_label("One zone").fill("400")
    press(page, "Make the plan")
    expect(page.get_by_label("One zone")).to_have_accessible_description(re.compile("a percentage, up to 300"))
    press(page, "Use the usual values")
    page.get_by_label("Reaction to price").fill("30")
    job = submit(page)

    expect(card(page, "If demand is not as forecast").locator("canvas")).to_be_visible()
    usual = {"season": 0.15, "zone": 0.1, "period": 0.2, "draws": 2000}
    assert api.get(f"{job}/request").json()["uncertainty"] == usual | {"price_sensitivity": 0.3}
    risk = api.get(f"{job}/plan").json()["risk"]
    planned, hedged = risk["as_planned"], risk["hedged"]
    expect(figure(page, "Likely profit")).to_have_text(roughly(planned["profit"]["mean"]))
    expect(page.locator(".outlook")).to_contain_text(
        f"from {roughly(planned['profit']['p10'])} to {roughly(planned['profit']['p90'])}"
    )
    assert f"in {figure(page, 'Chance to beat').inner_text()} of the seasons" in planned["message"]
    expect(figure(page, "The hedge adds")).to_contain_text(roughly(hedged["gain"]["mean"]))
    expect(rows(page, "The hedge against the plan").filter(has_text="Retailers' profit")).to_contain_text(
        "".join(euros(each["retailer_profit"]["mean"]) for each in (planned, hedged))
    )
    assert save(page, "Download the hedge")[0].endswith(".xlsx")

    for name in ("as_planned", "hedged"):
        page.get_by_label("With which quantities").select_option(name)
        zone, chances = max(risk[name]["stock_out_chance"].items(), key=lambda entry: sum(entry[1]))
        worst = rows(page, "Chance of running out").first
        expect(worst.locator("th")).to_have_text(zone)
        shown = [
            f"{min(chance, 0.99) + 1e-9 if chance < 1 else 1:.0%}" if chance >= 0.005 else "–" for chance in chances
        ]
        expect(worst.locator(".heat")).to_have_text(shown)

    page.get_by_label("Which quantities", exact=True).select_option(label="Stock after a delivery: North")
    card(page, "The hedge").locator(".chart").hover(position={"x": 100, "y": 150})
    expect(page.locator(".tooltip")).to_contain_text(f"Hedged{hedged['order_up_to']['North'][0]:,.0f}")
    page.set_viewport_size(PHONE)
    expect(page.locator("html")).to_have_js_property("scrollWidth", PHONE["width"])
    assert_fits_and_stays_text(page)


def test_a_portfolio_is_asked_for_a_service_level_and_shows_its_cost_and_its_lines(page, api):
    first = api.post("/portfolios", json=small_portfolio("A", "B", line=500)).raise_for_status().json()
    page.goto(f"/#/portfolios/{first['id']}")
    press(page, "What if demand is not as forecast?")
    page.get_by_label("Service level").fill("95")
    portfolio = submit(page)

    expect(card(page, "The hedge")).to_contain_text("at your service level, within the shared lines")
    level = api.get(f"{portfolio}/summary").json()["risk"]["hedged"]["service_level"]
    assert level["target"] == 0.95
    expect(figure(page, "A service level of 95")).to_have_text(roughly(level["cost"]))
    expect(card(page, "The hedge").locator("canvas")).to_be_visible()
    assert "hedge" in save(page, "Download the hedge")[0]
