"""Lengths, takes and terms for the range in the forms, and the events in the plans."""

import json

from playwright.sync_api import expect

from tests.support.files import csv_records
from tests.support.seasons import coffee_alone, coffee_range
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    canonical,
    card,
    drafted,
    drop,
    euros,
    open_editor,
    override,
    press,
    rows,
    save,
    submit,
    wait_for_status,
)


def test_the_form_edits_lengths_takes_and_floors_and_an_override_keeps_them(page, api, refusals):
    refusals.add(422)
    request = coffee_alone()
    instance = request["instance"]
    cut, leaflet = instance["contract"]["deals"]["offers"]
    del cut["takes"]
    open_editor(page, request)
    deals, contract = card(page, "Trade deals"), card(page, "Contract")
    first, second = (deals.get_by_role("group", name=f"Offer {number}") for number in (1, 2))
    expect(first.get_by_label("Shortest event")).to_be_hidden()

    first.get_by_text("Its support, its length, and what it takes").click()
    first.get_by_label("Longest event").fill("2")
    first.get_by_role("button", name="Add a take").click()
    first.get_by_label("Customers taken").fill("120")
    first.get_by_label("From retailers").select_option("Discounter")
    expect(first.get_by_label("Customers taken")).to_have_attribute("aria-invalid", "true")
    first.get_by_label("Customers taken").fill("-2.5")
    cut |= {"length": {"max": 2}, "takes": [{"share": -0.025, "after": 1, "retailers": ["Discounter"]}]}
    expect(second.get_by_label("From retailers").last.locator(":checked")).to_have_text("Every retailer")
    second.get_by_role("button", name="Remove take 1").click()
    del leaflet["takes"][0]
    deals.get_by_text("Stay close to today").click()
    deals.get_by_label("Most changes from today").fill("4")
    instance["contract"]["deals"]["max_changes_from_baseline"] = 4
    deals.get_by_text("Keep up the volume").click()
    deals.get_by_label("Least units to sell").fill("9000")
    instance["rules"] = {"min_units": 9000}
    contract.get_by_text("Dips after the season").click()
    contract.get_by_label("Margin in a period after").fill("700")
    contract.get_by_label("What other deals take differs").check()
    contract.get_by_label("W11").fill("10")
    instance["contract"] |= {"margin_after_season": 700, "taken": [0, 0.1, 0, 0, 0, 0]}
    assert canonical(api, drafted(page)) == canonical(api, request)
    page.set_viewport_size(PHONE)
    assert_fits_and_stays_text(page)

    path = submit(page)
    wait_for_status(page, "Done")
    plan = api.get(f"{path}/plan").json()
    expect(rows(page, "Events")).to_have_count(len(plan["events"]))
    page.get_by_label("Which calendar").select_option("Today")
    expect(rows(page, "Events")).to_contain_text([euros(each["spend"]) for each in plan["baseline"]["events"]])
    assert len(csv_records(save(page, "Download the events")[1])) == len(plan["events"] + plan["baseline"]["events"])

    again = api.get(f"{override(page, 'Deal with Discounter', 'W10', 'No deal')}/request").json()["instance"]
    before = canonical(api, request)["instance"]
    pinned = before["contract"]["deals"] | {"pinned": ["none", *[None] * 5]}
    assert again["retailers"][1]["contract"]["deals"] == pinned
    assert (again["contract"], again["rules"]) == (before["contract"], before["rules"])


def test_a_ranges_terms_are_edited_and_shown_beside_its_events(page, api, refusals):
    refusals.add(422)
    text = json.dumps(coffee_range()).replace('"leaflet"', json.dumps(HOSTILE))
    page.goto("/#/")
    page.set_viewport_size(PHONE)
    drop(page, "range.json", text.encode())
    market, discounter = (page.get_by_role("group", name=name) for name in ("City Market", "Discounter"))
    market.get_by_label("has terms for the whole range").uncheck()
    market.get_by_label("has terms for the whole range").check()
    market.get_by_label("Most deals at once", exact=True).fill("1")
    market.get_by_label("Trade budget").fill("-1")
    market.get_by_label("Trade budget").blur()
    expect(market.get_by_label("Trade budget")).to_have_attribute("aria-invalid", "true")
    market.get_by_label("Trade budget").fill("3000")
    discounter.get_by_label("differ by period").check()
    discounter.get_by_label("W12").fill("0")
    page.get_by_label("Least units to sell").fill("26900")
    with page.expect_response("**/portfolios/validate") as checked:
        page.get_by_label("Least units to sell").blur()
    assert checked.value.ok
    expect(page.get_by_text("to correct")).to_have_count(0)

    path = submit(page)
    wait_for_status(page, "Done")
    request, summary = (api.get(f"{path}/{document}").json() for document in ("request", "summary"))
    assert request["min_units"] == 26900
    assert request["retailers"] == [
        {"id": "Discounter", "trade_budget": None, "max_deals": [2, 2, 0, 2, 2, 2], "no_worse_off": True},
        {"id": "City Market", "trade_budget": 3000, "max_deals": 1, "no_worse_off": False},
    ]
    expect(rows(page, "Range terms")).to_contain_text(["€3,000", "0 to 2"])
    expect(card(page, "Terms for the range")).to_contain_text(summary["range"]["binding"][-1]["wording"])
    expect(card(page, "Terms for the range").get_by_text("26,900")).to_have_count(1)
    expect(page.get_by_text(summary["baseline"]["flags"][0]["wording"])).to_be_visible()
    expect(rows(page, "Events")).to_contain_text([event["sku"] for event in summary["events"]])
    assert_fits_and_stays_text(page)

    press(page, "Edit a copy")
    page.get_by_label("Least units to sell").fill("")
    copied = api.post("/portfolios/validate", json=drafted(page)).json()["request"]
    assert (copied["retailers"], "min_units" in copied) == (request["retailers"], False)
    assert copied["products"] == request["products"]


def test_a_comparison_names_the_takes_and_the_terms_that_differ(page, api):
    changed = coffee_range() | {"min_units": 100}
    changed["retailers"][0]["max_deals"] = 2
    changed["products"][0]["instance"]["contract"]["deals"]["offers"][1]["takes"][2]["share"] = 0.2
    requests = [api.post("/portfolios/validate", json=each).json()["request"] for each in (coffee_range(), changed)]
    compare = '(two) => import("./assets/js/compare/inputs.js").then(({ differencesOf }) => differencesOf(...two))'
    assert [(each["name"], each["a"], each["b"]) for each in page.evaluate(compare, requests)] == [
        ("Least units to sell", "27,000", "100"),
        ("Most deals at once of City Market", "1", "2"),
        ("C-250: Customers taken of City Market, offer 2, take 3", "10%", "20%"),
        ("C-250: Customers taken of Discounter, offer 2, take 3", "10%", "20%"),
    ]
