"""From a season to its plan."""

import io
import json
import re
import uuid
from typing import get_args

import openpyxl
from playwright.sync_api import expect

from interchange import PriceListFormat, read_body
from solver_core.schema import Request
from tests.support.files import FILES
from tests.support.seasons import endless_season, infeasible_season, small_season
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    drop,
    euros,
    figure,
    press,
    rows,
    save,
    submit,
    wait_for_status,
)


def test_from_the_example_to_a_downloaded_plan(page, api):
    page.goto("/#/")
    press(page, "Plan the rain jacket")
    page.get_by_label("Dropship share").fill("25")
    page.get_by_text("Solver settings").click()
    page.get_by_label("Gap to stop at").fill("2")
    job = submit(page)
    wait_for_status(page, "Done")
    plan = api.get(f"{job}/plan").json()

    assert plan["contract"]["dropship_share"] == 0.25
    expect(figure(page, "Manufacturer's profit")).to_have_text(euros(plan["profit"]["manufacturer"]))
    expect(figure(page, "Uplift")).to_have_text(f"+{euros(plan['uplift']['manufacturer'])}")
    expect(figure(page, "Retailer's profit")).to_have_text(euros(plan["profit"]["retailer"]))
    expect(page.get_by_text("Proven: no plan")).to_be_visible()
    expect(page.locator(".chart:has(canvas)")).to_have_count(5)
    expect(page.get_by_role("heading", name=re.compile("^(Deal calendar|Retailers|Stock-outs)$"))).to_have_count(0)
    expect(rows(page, "Periods").locator("td:nth-child(2)")).to_have_text(
        [f"{period['direct_price']:.2f}" for period in plan["periods"]]
    )
    name, workbook = save(page, "Download the plan")
    assert re.fullmatch(rf"RJ-200-plan-.*jacket.*-{job[6:10]}\.xlsx", name, re.IGNORECASE)
    assert openpyxl.load_workbook(io.BytesIO(workbook)).sheetnames
    assert json.loads(save(page, "The plan: JSON")[1]) == plan
    expect(page.get_by_role("button", name="Price list:")).to_have_count(len(get_args(PriceListFormat)))
    page.get_by_text("What your ERP calls things").click()
    page.get_by_label("Price list (Odoo, Dynamics)").fill("Shop & outlet")
    assert b"Shop & outlet,0_product_variant" in save(page, "Price list: Odoo rules")[1]
    page.get_by_label("Price lists as Excel files").check()
    assert openpyxl.load_workbook(io.BytesIO(save(page, "Price list: SAP")[1])).active.max_row > 1


def test_a_plan_that_sells_nothing_says_so_and_shows_no_direct_price(page):
    page.goto("/#/")
    drop(page, "season.xlsx", (FILES / "elasticity-2.xlsx").read_bytes())
    submit(page)
    expect(page.get_by_text("is probably an elasticity")).to_be_visible()
    expect(figure(page, "How close to the best")).to_have_text("Nothing sells")
    expect(figure(page, "Uplift")).to_have_count(0)
    expect(page.get_by_role("region", name="Sales by channel")).to_contain_text("There are none")
    expect(rows(page, "Periods").locator("td:nth-child(2)")).to_have_text(["–"] * 4)
    expect(page.get_by_role("region", name="Downloads").get_by_role("heading", level=3)).to_have_text(
        ["The plan", "The request"]
    )


def test_stopping_early_keeps_the_best_plan_and_its_zones_can_be_searched(page, api, open_job):
    job = open_job(endless_season())
    try:
        expect(page.locator(".chart:has(canvas)")).to_be_visible()
        expect(figure(page, "Best profit so far")).not_to_have_text("–")
        press(page, "Stop and keep the best plan")
        expect(page.get_by_text("It was stopped early.")).to_be_visible()
    finally:
        api.post(job["links"]["cancel"])
    periods = api.get(job["links"]["plan"]).json()["periods"]
    sold = {zone["zone"]: 0.0 for zone in periods[0]["zones"]}
    for zone in (zone for period in periods for zone in period["zones"]):
        sold[zone["zone"]] += zone["sales"]["direct"]
    zones, table = page.get_by_role("region", name="Zones"), rows(page, "Zones")

    expect(table).to_have_count(15)
    press(zones, "Next")
    expect(table).to_have_count(5)
    press(zones, "Direct sales")
    expect(table.locator("th").first).to_have_text(max(sold, key=sold.get))
    page.get_by_label("Find a zone").fill(last := list(sold)[-1])
    expect(table).to_have_count(1)
    press(zones, last)
    expect(rows(page, "The chosen zone by period")).to_have_count(len(periods))


def test_an_infeasible_season_says_why_and_can_be_mended(page, api, open_job):
    open_job(infeasible_season() | {"reference": "the ERP's own"})
    wait_for_status(page, "Infeasible")
    expect(page.get_by_text("What to do.").locator("..")).to_contain_text("“Capacity”")
    expect(page.get_by_text("It first runs out in W09.")).to_be_visible()
    assert read_body(Request, save(page, "The request as a workbook")[1]).instance.factory.capacity == 1

    press(page, "Change it and try again")
    page.get_by_label("Capacity", exact=True).fill("600")
    copy = submit(page)
    wait_for_status(page, "Done")
    assert api.get(copy).json()["reference"] is None


def test_hostile_names_stay_text_and_fit_a_phone(page, open_job):
    request = small_season(reference=HOSTILE)
    instance = request["instance"]
    instance |= {"name": HOSTILE + "x" * 140, "currency": HOSTILE}
    instance["zones"][0]["id"] = instance["periods"][0]["label"] = HOSTILE
    page.set_viewport_size(PHONE)
    open_job(request)

    press(page, HOSTILE)
    expect(page.get_by_role("heading", name=HOSTILE, exact=True)).to_be_visible()
    page.locator(".chart:has(canvas)").nth(1).hover(position={"x": 70, "y": 200})
    expect(page.locator(".tooltip strong")).to_have_text(HOSTILE)
    for go_on in (lambda: press(page, "Edit a copy"), lambda: page.goto("/#/jobs"), lambda: None):
        expect(page.get_by_role("table").first).to_contain_text(HOSTILE)
        assert_fits_and_stays_text(page)
        go_on()


def test_an_earlier_plan_is_found_and_deleted(page, api, refusals):
    reference = f"PO ŁÓDŹ {uuid.uuid4()} & co"
    job, _ = (api.post("/jobs", json=infeasible_season() | {"reference": name}).json() for name in (reference, "other"))
    page.goto("/#/jobs")
    page.get_by_label("Find by reference").fill(reference[3:].lower())
    expect(rows(page, "Plans")).to_have_count(1)
    page.get_by_role("link", name="Small season").click()
    press(page, "Delete")
    press(page.get_by_role("dialog"), "Delete")
    expect(page.get_by_role("heading", name="Plans")).to_be_visible()

    refusals.add(404)
    page.goto(f"/#/jobs/{job['id']}")
    expect(page.get_by_text("There is no such plan")).to_be_visible()
