"""Plans and studies with several retailers, deals and stock-outs."""

import json

from playwright.sync_api import expect

from interchange import read_body
from solver_core import Request
from storage import documents
from storage.database import Database
from storage.tables import job_documents
from tests.service.helpers import ended
from tests.support.files import FILES
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    card,
    euros,
    figure,
    kettle,
    lane,
    open_editor,
    press,
    rows,
    save,
    submit,
    wait_for_status,
)


def test_the_example_shows_its_calendar_its_budget_and_what_each_retailer_gains(page, api):
    page.goto("/#/")
    press(page, "Plan the kettle")
    page.get_by_text("Solver settings").click()
    page.get_by_label("Gap to stop at").fill("2")
    job = submit(page)
    wait_for_status(page, "Done")
    plan, request = api.get(f"{job}/plan").json(), kettle()

    for i, (now, today) in enumerate(zip(plan["retailers"], plan["baseline"]["retailers"], strict=True)):
        terms = [period["retailers"][i] for period in plan["periods"]]
        assert lane(page, 2 * i) == [
            f"{each['deal']} {euros(each['wholesale_price'])}" if each["deal"] else None for each in terms
        ]
        assert lane(page, 2 * i + 1) == request["baseline"]["deals"][now["id"]]
        expect(rows(page, "Retailers").nth(i)).to_contain_text(
            f"{now['id']}{euros(now['profit'])}{euros(today['profit'])}+{euros(now['profit'] - today['profit'])}"
        )
    spend, budget = sum(each["trade_spend"] for each in plan["retailers"]), request["instance"]["rules"]["trade_budget"]
    expect(card(page, "Deal calendar")).to_contain_text(f"{euros(spend)} of a budget of {euros(budget)}")
    expect(card(page, "Deal calendar")).to_contain_text(f"about €{plan['explanation']['trade_budget_value']:.2f}")
    expect(card(page, "Stock-outs")).to_have_count(0)
    assert save(page, "Download the calendar")[1] == api.get(f"{job}/deal-calendar").content

    press(card(page, "Retailers"), chain := plan["retailers"][0]["id"])
    expect(rows(page, "The chosen retailer by period").locator("td:nth-child(5)")).to_have_text(
        [f"{period['retailers'][0]['online_price']:.2f}" for period in plan["periods"]]
    )
    own = api.get(f"{job}/deal-calendar", params={"retailer": chain}).content
    assert save(page, "Download its own calendar")[1] == own


def test_many_retailers_with_hostile_names_and_stock_outs_fit_a_phone(page, api, open_job):
    names, weeks = [f"{HOSTILE} {number}" for number in range(20)], 52
    forecast = {"store": {"units": [100] * weeks, "price": 60}, "online": {"units": [20] * weeks, "price": 60}}
    deals = {"offers": [{"id": HOSTILE, "discount": 1}], "pinned": [HOSTILE, *["none"] * (weeks - 1)]}
    instance = {
        "prices": [60],
        "customers": {"elasticity": -2},
        "contract": {"wholesale_price": 40, "min_fill_rate": 0.5, "deals": deals},
        "factory": {"unit_cost": 20, "capacity": 2400, "availability": [0.75, *[1] * (weeks - 1)]},
        "retailers": [{"id": name} for name in names],
        "zones": [{"id": f"zone {z}", "retailer": name, "forecast": forecast} for z, name in enumerate(names)],
    }
    page.set_viewport_size(PHONE)
    job = open_job({"instance": instance, "options": {"gap": 0.05}})

    expect(rows(page, "Deal calendar").locator("th")).to_have_text(names)
    expect(rows(page, "Deal calendar").last.locator("td")).to_have_text([f"{HOSTILE} 39", *[""] * (weeks - 1)])
    entries = [zone for period in api.get(job["links"]["plan"]).json()["periods"] for zone in period["zones"]]
    short = sum(sum(zone["demand"].values()) - sum(zone["sales"].values()) for zone in entries)
    assert short > 600
    expect(card(page, "Stock-outs")).to_contain_text(f"{short:,.0f} units short")
    expect(page.locator(".chart:has(canvas)")).to_have_count(5)
    assert_fits_and_stays_text(page)

    press(page, "Edit a copy")
    expect(page.get_by_label("Which retailer").locator("option")).to_have_text(names)
    assert_fits_and_stays_text(page)


def test_a_plan_that_was_stored_without_retailers_still_shows(page, api, embedded):
    request = read_body(Request, (FILES / "store-only.xlsx").read_bytes()).model_dump(mode="json")
    job = ended(api, api.post("/jobs", json=request).json())
    stored = (FILES / "store-only.old-plan.json").read_bytes()
    database = Database(f"sqlite:///{embedded.folder / 'omniprice.db'}")
    with database.engine.begin() as connection:
        documents.write(connection, job_documents, [(job["id"], documents.Document.pack("plan", stored))])
    database.engine.dispose()

    page.goto(f"/#/jobs/{job['id']}")
    profit = euros(json.loads(stored)["profit"]["retailer"])
    expect(figure(page, "Retailer's profit")).to_have_text(profit)
    expect(card(page, "The retailer's accounts").locator("tfoot")).to_contain_text(profit)


def test_a_contract_study_varies_one_retailers_terms_and_shows_each_ones_change(page, api):
    request = kettle(options={"gap": 0.2})
    open_editor(page, request)
    page.get_by_label("Contract study").check()
    page.get_by_label("Whose terms to vary").select_option("Electrical chain")
    page.get_by_label("Wholesale prices to try").fill("37")
    study = submit(page)
    wait_for_status(page, "Done")

    sent, result = api.get(f"{study}/request").json(), api.get(f"{study}/result").json()
    assert (sent["retailer"], sent["baseline"]) == ("Electrical chain", request["baseline"])
    expect(page.get_by_role("columnheader", name="Department store against today")).to_be_visible()
    expect(rows(page, "All contracts")).to_contain_text([euros(row["trade_spend"]) for row in result["rows"]])
