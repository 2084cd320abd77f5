"""Retailers, deals, stock-outs and forecasts in the form."""

import re

from playwright.sync_api import expect

from tests.support.seasons import small_season
from tests.web.steps import canonical, card, drafted, kettle, open_editor, press


def test_edits_reach_the_request_and_all_else_is_kept(page, api):
    request = kettle(uncertainty={"zone": 0.2, "draws": 500})
    instance = request["instance"]
    instance["contract"]["retailer_min_trading_margin"] = 1000
    chain, store = instance["retailers"]
    chain["pricing"]["regular_price"] = [59.99] * 13
    store["prices"] = [59.99, 64.99]
    instance["zones"][0]["customers"] = {"elasticity": -3}
    instance["zones"][1]["store"]["regular_price"] = 61.99
    instance["factory"]["availability"] = 1.1
    open_editor(page, request)
    deals, retailers = card(page, "Trade deals"), card(page, "Retailers")

    card(page, "Contract").get_by_label("Store demand to fill").fill("90")
    instance["contract"]["min_fill_rate"] = 0.9
    card(page, "Contract").get_by_label("Least trading margin").fill("2000")
    instance["contract"]["retailer_min_trading_margin"] = 2000
    deals.get_by_label("Trade budget").fill("30000")
    instance["rules"]["trade_budget"] = 30000
    page.get_by_label("Largest undercut").fill("")
    del instance["rules"]["direct_price"]["max_undercut"]
    page.get_by_label("Elasticity").fill("−2.5")
    instance["customers"]["elasticity"] = -2.5
    page.get_by_role("group", name="Availability").get_by_label("W40").fill("0")
    instance["factory"]["availability"] = [1.1, 0, *[1.1] * 11]
    page.get_by_role("group", name="Regular prices").get_by_label("W39").fill("62.99")
    chain["pricing"]["regular_price"][0] = 62.99
    retailers.get_by_label("Takes dropship orders").select_option("No")
    chain["contract"]["dropship"] = False

    deals.get_by_text("Pin the deal").click()
    deals.get_by_label("W40").select_option("price cut")
    deals.get_by_label("W41").select_option("No deal")
    name = deals.get_by_role("group", name="Offer 1").get_by_label("Offer", exact=True)
    for typed in ("", "leaflet", "leaflet.2"):  # on the way it has no name, and then the other offer's
        name.fill(typed)
    instance["contract"]["deals"]["offers"][0]["id"] = "leaflet.2"
    instance["contract"]["deals"]["pinned"] = [None, "leaflet.2", "none", *[None] * 10]
    today = request["baseline"]["deals"]
    today[chain["id"]] = ["leaflet.2" if deal == "price cut" else deal for deal in today[chain["id"]]]

    page.get_by_label("Which retailer").select_option(store["id"])
    retailers.get_by_label("How it prices").select_option("One best price")
    store["pricing"]["behaviour"] = "uniform"
    retailers.get_by_role("group", name="Offer 2").get_by_label("Fee").fill("900")
    store["contract"]["deals"]["offers"][1]["fee"] = 900
    page.get_by_label("Whose deals today").select_option(store["id"])
    page.get_by_role("group", name="Today's deals").get_by_label("W39").select_option("display")
    today[store["id"]][0] = "display"

    assert canonical(api, drafted(page)) == canonical(api, request)


def test_a_plain_season_has_the_short_form_and_what_is_taken_back_leaves_no_trace(page, api, refusals):
    refusals.add(422)
    request = small_season(options={"method": "hierarchical_rd"})  # which refuses every added field
    open_editor(page, request)
    expect(page.get_by_role("heading", level=2)).to_have_text(
        ["What to run", "Contract", "Factory", "Guard rails", "Today's prices", "Zones and demand", "Product"]
    )
    expect(page.get_by_label("Store demand to fill")).to_have_count(0)

    press(page, "Add deals, stock-outs and more")
    press(page, "Add an offer")
    page.get_by_label("Discount").fill("3")
    page.get_by_label("How it prices").select_option("By a rule")
    page.get_by_label("Regular price").fill("80")
    page.get_by_label("Regular price").fill("")
    page.get_by_label("How it prices").select_option("Best price in each store")
    press(page, "Remove offer 1")
    for on in (True, False):
        page.get_by_label("What if demand").set_checked(on)
    assert canonical(api, drafted(page)) == canonical(api, request)


def test_a_fault_of_a_retailer_is_at_its_field_or_else_in_the_summary(page, refusals):
    refusals.add(422)
    open_editor(page, kettle())
    margin, menu = page.get_by_label("Least margin"), page.get_by_label("Which retailer")
    margin.fill("100")
    margin.blur()
    expect(margin).to_have_accessible_description("Is out of range: enter a percentage below 100%.")
    menu.select_option("Department store")
    expect(menu).to_contain_text("Electrical chain (to correct)")
    expect(page.get_by_role("alert")).to_contain_text("Least margin of Electrical chain: Is out of range")
    menu.select_option("Electrical chain")
    margin.fill("25")

    press(page, "Remove offer 2")
    orphan = page.get_by_role("group", name="Today's deals").get_by_label("W40")
    expect(orphan).to_have_value("leaflet")
    expect(orphan).to_have_accessible_description(re.compile("Is not one of this retailer's offers"))


def test_production_runs_reach_the_request(page, api):
    request = kettle()
    open_editor(page, request)
    factory = card(page, "Factory")
    factory.get_by_text("Production runs and safety stock").click()
    for label, typed in {"Minimum run": "400", "Set-up cost a run": "250", "Production lead time": "2"}.items():
        factory.get_by_label(label).fill(typed)
    factory.get_by_label(re.compile("^Safety stock")).fill("80")
    factory.get_by_label("The safety stock differs by period").check()
    factory.get_by_role("group", name="Safety stock").get_by_role("textbox").last.fill("150")
    factory.locator("summary", has_text="Production already ordered").click()
    ordered = factory.get_by_role("group", name="Production already ordered").last.get_by_role("textbox")
    ordered.nth(0).fill("0")
    ordered.nth(1).fill("450")
    request["instance"]["factory"] |= {"min_run": 400, "setup_cost": 250, "lead_periods": 2}
    request["instance"]["factory"] |= {"safety_stock": [*[80] * 12, 150], "committed": [0, 450, *[None] * 11]}
    assert canonical(api, drafted(page)) == canonical(api, request)
