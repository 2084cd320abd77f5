"""A range of products, from the dropped file to each one's plan."""

import io
import json

import openpyxl
from playwright.sync_api import expect

from tests.support.seasons import endless_portfolio, infeasible_season, small_portfolio
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    card,
    drop,
    figure,
    press,
    roughly,
    rows,
    save,
    submit,
    wait_for_status,
)


def test_a_dropped_workbook_is_checked_corrected_and_planned_and_opens_each_product(page, api, refusals):
    refusals.add(422)
    odd = "B/1 #2?"
    request = small_portfolio("A", odd, line=1, name=HOSTILE)
    workbook = api.post("/portfolios/validate?format=xlsx", json=request).raise_for_status().content
    book, faulty = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    cell = next(row[1] for row in book["Resources"] if row[0].value == "line-1")
    cell.value = -1
    book.save(faulty)
    page.goto("/#/")
    page.set_viewport_size(PHONE)
    drop(page, "range.xlsx", faulty.getvalue())
    expect(page.get_by_role("alert")).to_contain_text(f"Sheet 'Resources', cell {cell.coordinate}")

    drop(page, "range.xlsx", workbook)
    expect(rows(page, "Products")).to_have_count(2)
    submit(page)
    wait_for_status(page, "Infeasible")
    expect(page.locator(".ending")).to_contain_text("Raise the capacity of line-1")
    press(page, "Change it and try again")
    page.get_by_label("Capacity", exact=True).fill("-350")
    press(page, "Plan the portfolio")
    expect(page.get_by_label("Capacity", exact=True)).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Capacity", exact=True).fill("350")
    page.get_by_label("What if demand is not as forecast?").check()
    path = submit(page)

    wait_for_status(page, "Done")
    summary = api.get(f"{path}/summary").json()
    [line] = summary["resources"]
    assert set(line["capacity"]) == {350}
    expect(figure(page, "Manufacturer's profit")).to_contain_text(f"{summary['profit']['manufacturer']:,.0f}")
    expect(card(page, "Load on line-1")).to_contain_text(f"{max(line['replanned_value']):.2f}, if you plan again")
    expect(figure(page, "Likely profit")).to_have_text(roughly(summary["risk"]["as_planned"]["profit"]["mean"]))
    proof = figure(page, "How close to the best").inner_text()
    assert_fits_and_stays_text(page)

    page.get_by_role("link", name=odd).click()
    expect(figure(page, "How close the portfolio is")).to_have_text(proof)
    expect(rows(page, "Chance of running out")).to_have_count(2)
    expect(page.get_by_role("button", name="Override")).to_have_count(0)
    assert json.loads(save(page, "The plan: JSON")[1]) == api.get(f"{path}/plan").json()["products"][1]["plan"]
    page.get_by_role("link", name="the portfolio's", exact=True).click()
    expect(card(page, "Load on line-1")).to_be_visible()


def test_a_product_without_a_plan_says_why_and_a_price_list_says_that_it_lacks_it(page, api):
    request = small_portfolio("A", name="Two that share nothing")
    request["products"].append({"instance": infeasible_season()["instance"] | {"sku": "B, ü"}})
    api.post("/portfolios", json=request).raise_for_status()
    page.goto("/#/portfolios")
    page.get_by_role("link", name=request["name"]).first.click()
    expect(rows(page, "Products")).to_have_count(2)
    assert b"B, " not in save(page, "Price list: CSV")[1]
    expect(card(page, "Downloads")).to_contain_text("The price list leaves out 1 productB, ü.")

    page.get_by_label("Which products").select_option("unplanned")
    expect(rows(page, "Products")).to_contain_text("Capacity falls short")
    page.get_by_role("link", name="B, ü").click()
    expect(page.locator(".ending")).to_contain_text("Raise “Capacity”")
    page.go_back()
    expect(page.get_by_label("Which products")).to_have_value("unplanned")

    page.get_by_label("Which products").select_option("all")
    page.get_by_role("link", name="A", exact=True).click()
    press(page, "Edit it as a season of its own")
    assert api.get(f"{submit(page)}/request").json()["start"]


def test_a_running_portfolio_shows_its_progress_and_keeps_its_best_plan_when_stopped(page, api):
    request = endless_portfolio()
    request["products"] = request["products"][:3]
    request["resources"][0]["capacity"] /= 2
    page.goto("/#/")
    drop(page, "range.json", json.dumps(request).encode())
    path = submit(page)
    try:
        expect(card(page, "What it is doing")).to_contain_text("Round")
        expect(figure(page, "Best profit so far")).not_to_have_text("–")
        press(page, "Stop and keep the best plan")
        wait_for_status(page, "Stopped")
    finally:
        api.post(f"{path}/cancel")
    expect(rows(page, "Products")).to_have_count(len(request["products"]))
    expect(page.locator(".figures")).to_contain_text("It was stopped early.")
