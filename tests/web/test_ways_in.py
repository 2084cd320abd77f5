"""From a planner's own table to a downloaded plan. Every file is synthetic."""

import io
import re

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.files import FILES, ROOT, csv_records, opened
from tests.support.messages import raw_paths_in
from tests.support.seasons import small_season
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    card,
    drafted,
    drop,
    figure,
    open_editor,
    paste,
    press,
    rows,
    save,
    submit,
    wait_for_status,
)

UNIT_COST = "What does a unit cost you to make?"
ANSWERS = {"What does a retailer pay": "30", UNIT_COST: "17", "If every price rose": "2"}


def tables_in_the_guide():
    """The forecast and the answers of its first way in."""
    section = (ROOT / "docs" / "guide.md").read_text().split("## I have a forecast")[1].split("\n## ")[0]
    tables = (table.splitlines() for table in re.findall(r"(?:^ +\|.*\n)+", section, re.MULTILINE))
    return [[line.strip(" |").split(" | ") for line in table if "---" not in line] for table in tables]


def export():
    """Two products in three shops, with an elasticity of -3 for the juice. The retailer adds 1.00 to its cost."""
    random = np.random.default_rng(1)
    lines = [f"Item;Shop;Week;{HOSTILE.replace(chr(34), '')};Units sold;Cost price;Feature"]
    for week in range(1, 41):
        cost, feature = {1: 1.6, 4: 1.8}.get(week % 7, 2.0), int(week % 5 == 0)
        for shop, size in (("A", 200), ("B", 300), ("C", 150)):
            odds = np.exp(4 / 3 * (2.0 - cost) + 0.5 * feature) / 3  # a quarter of the customers buy at 3.00
            units = random.poisson(4 * size * odds / (1 + odds))
            lines.append(
                f"juice;{shop};{week};{cost + 1:.2f};{'n/a' if len(lines) == 9 else units};{cost:.2f};{feature}"
            )
            lines.append(f"cider;{shop};{week};{9 + week % 3};{30 - week % 3};5;0")
    return "\n".join(lines).encode()


def short_history(zone, **more):
    """A store that sells 160 a week, at prices like the template's."""
    sales = [(40, 220), (45, 165), (50, 116), (42, 198), (48, 135), (44, 175), (52, 99), (46, 155)]
    lines = [["zone", "period", "price", "units", *more]]
    lines += [[zone, t + 1, *sold, *(column[t] for column in more.values())] for t, sold in enumerate(sales)]
    return "\n".join(",".join(map(str, line)) for line in lines).encode()


def downloaded_plan(page, api):
    """The job's request and plan, once its workbook has been found to hold the plan's profit."""
    path = submit(page)
    wait_for_status(page, "Done")
    plan, book = api.get(f"{path}/plan").json(), opened(save(page, "Download the plan")[1])
    assert plan["profit"]["manufacturer"] in [cell for row in book["Summary"].values for cell in row]
    return api.get(f"{path}/request").json(), plan


def test_the_guides_forecast_is_pasted_and_becomes_a_plan(page, api, refusals):
    refusals.add(422)
    forecast, (_, *answers) = tables_in_the_guide()
    page.goto("/#/")
    page.get_by_label("Or paste cells from Excel").click()
    paste(page, forecast)

    press(page, "Make the plan")
    expect(page.get_by_label(answers[0][0])).to_be_focused()
    expect(page.get_by_label(UNIT_COST)).to_have_accessible_description("The plan needs this.")
    page.get_by_label(UNIT_COST).fill("cheap")
    page.keyboard.press("Tab")
    expect(page.get_by_label(UNIT_COST)).to_have_accessible_description(re.compile("number"))
    for question, answer in answers:
        page.get_by_label(question).fill(answer)
    page.get_by_label("If every price rose").fill("2,5%")
    page.get_by_label(UNIT_COST).fill("€17.000")
    press(page, "Make the plan")
    page.get_by_role("button", name="17", exact=True).click()
    request, plan = downloaded_plan(page, api)

    instance = request["instance"]
    assert [period["label"] for period in instance["periods"]] == forecast[0][2:]
    assert instance["zones"][0]["forecast"]["store"] == {"units": [120, 150, 90], "price": 50}
    assert (instance["factory"]["unit_cost"], instance["customers"]["elasticity"]) == (17, -2.5)
    assert request["baseline"]["direct_prices"] == [50] * 3
    assert plan["uplift"]["manufacturer"] >= 0


def test_an_export_is_confirmed_fitted_and_becomes_a_plan_on_a_phone(page, api):
    page.set_viewport_size(PHONE)
    page.goto("/#/")
    drop(page, "export.csv", export(), on='[aria-label="I have history"] .dropzone')
    expect(page.get_by_label("What Shop holds")).to_have_value("zone")
    page.get_by_label("What <img").select_option("Customer's price")
    page.get_by_label("Which one is meant?").select_option("juice")
    expect(page.get_by_label("What Feature holds")).to_have_value("control")

    expect(page.get_by_role("list", name="Rows")).to_contain_text("1 row left out")
    expect(figure(page, "Elasticity")).to_have_text(re.compile(r"−(2\.[7-9]|3\.[0-3])"))
    expect(figure(page, "Forecast error")).to_have_text(re.compile(r"^\d(\.\d)?%"))
    expect(rows(page, "Retailer behaviours")).to_contain_text("Closest")
    expect(card(page, "What the file cannot tell").locator("label:visible")).to_have_text(
        [re.compile("rate of VAT"), UNIT_COST, re.compile("to run a promotion"), "Volume", "The retailers"]
    )
    assert_fits_and_stays_text(page)
    page.get_by_label(UNIT_COST).fill("1")
    press(page, "Edit the season first")
    assert 0 < float(page.get_by_label("A zone in one period").input_value()) < 15
    page.get_by_label("What if demand is not as forecast?").uncheck()
    request, plan = downloaded_plan(page, api)

    instance = request["instance"]
    assert (instance["name"], [zone["id"] for zone in instance["zones"]]) == ("juice", ["A", "B", "C"])
    assert instance["contract"]["wholesale_price"] == 2
    assert instance["zones"][0]["forecast"]["store"]["units"][0] == pytest.approx(200, rel=0.1)
    assert plan["evidence"]["forecast_error"] < 0.1
    headings = page.get_by_role("table", name="Periods", exact=True).locator("thead")
    expect(headings).to_contain_text("Store sales")
    expect(headings).not_to_contain_text("Direct")
    assert raw_paths_in(page.inner_text("main")) == []
    assert_fits_and_stays_text(page)


@pytest.mark.parametrize(("meaning", "units"), [("1,250.5", 1250), ("1.250,5", 1.25)])
def test_a_pasted_number_that_reads_two_ways_is_asked_about(page, refusals, meaning, units):
    refusals.add(422)
    page.goto("/#/")
    page.get_by_label("Or paste cells from Excel").click()
    paste(page, [["Zone", "Price", "Jan", "Feb"], ["North", 50, "1,250", 900]])
    page.get_by_label("How does the file write its numbers?").select_option(meaning)
    for question, answer in ANSWERS.items():
        page.get_by_label(question).fill(answer)
    press(page, "Edit the season first")
    assert drafted(page)["instance"]["zones"][0]["forecast"]["store"]["units"] == [units, 900]


def test_a_history_dropped_anywhere_starts_a_season_and_a_late_warning_is_not_passed_unread(page):
    page.goto("/#/")
    drop(page, "lyon.csv", short_history("Lyon"))
    page.get_by_label(UNIT_COST).fill("17")
    page.get_by_label("What does a retailer pay").fill("300")
    press(page, "Edit the season first")
    expect(page.get_by_role("alert")).to_contain_text("Your answers changed the notes")
    expect(page.get_by_text("leaves a retailer nothing")).to_be_in_viewport()
    press(page, "Edit the season first")
    expect(page.get_by_role("heading", name="lyon", exact=True)).to_be_visible()
    expect(rows(page, "Zones and demand").locator("th")).to_have_text(["Lyon"])
    expect(card(page, "Guard rails")).to_have_count(0)  # they are for a direct price


def test_history_on_the_template_keeps_its_volume_whatever_its_market_size_and_controls(page, api):
    page.goto("/#/")
    drop(page, "template.xlsx", (FILES / "template.xlsx").read_bytes())
    expect(page.get_by_label("Unit cost")).to_be_visible()
    drop(page, "sales.csv", short_history("North", market_size=[40_000] * 8, year=[2025] * 4 + [2026] * 4))
    page.get_by_label("What year holds").select_option("Also moves sales")
    expect(card(page, "What changes")).to_contain_text("latest value, 2026")
    expect(card(page, "What changes")).to_contain_text("online, direct and dropship demand was removed")
    press(page, "Use it in the season")
    _, plan = downloaded_plan(page, api)

    sales = [zone["sales"] for period in plan["periods"] for zone in period["zones"]]
    assert {channel for sold in sales for channel, units in sold.items() if units} == {"store"}
    assert np.mean([sold["store"] for sold in sales]) == pytest.approx(160, rel=0.25)


def test_a_workbook_of_totals_dropped_anywhere_is_a_forecast(page, refusals):
    refusals.add(422)  # it is tried as a request first
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["zone", "period", "price", "units"], ["North", 2026, 49.9, 6000]):
        book.active.append(row)
    book.save(content)
    page.goto("/#/")
    drop(page, "totals.xlsx", content.getvalue())
    for question, answer in ANSWERS.items():
        page.get_by_label(question).fill(answer)
    press(page, "Edit the season first")
    expect(rows(page, "Zones and demand")).to_contain_text("6,000 at 49.90")


def test_history_dropped_on_a_season_leaves_nothing_invented_unnoticed_and_can_be_undone(page):
    sales = [(70, 220), (80, 165), (90, 116), (74, 198), (84, 140), (78, 171)]
    history = "\n".join(["zone,period,price,units", *(f"Hamburg,{t},{p},{u}" for t, (p, u) in enumerate(sales, 1))])
    open_editor(page, small_season())
    zones = rows(page, "Zones and demand")
    before = zones.all_text_contents()
    drop(page, "sales.csv", history.encode())
    changes = card(page, "What changes")
    expect(changes).to_contain_text("Not in the file, so removed: Cologne.")
    changes.get_by_label("Keep the zones and channels").check()
    expect(changes).to_contain_text("It rests on no history")
    changes.get_by_label("Keep the zones and channels").uncheck()
    press(page, "Use it in the season")

    instance = drafted(page)["instance"]
    (zone,) = instance["zones"]
    assert [name for name, channel in zone["demand"].items() if channel] == ["store"]
    assert instance["contract"]["wholesale_price"] == 55
    press(page, "Undo")
    expect(zones).to_have_text(before)


def test_vat_is_asked_for_and_reaches_the_form_and_the_price_lists(page, api):
    page.goto("/#/")
    drop(page, "lyon.csv", (ROOT / "examples" / "rain-jacket-history.csv").read_bytes())
    page.get_by_text("More: other costs").click()
    answers = {"What rate of VAT": "25", "What does a retailer pay": "45", UNIT_COST: "27", "How many periods do": "2"}
    for question, answer in (answers | {"What is the product's code": "RJ", "Which currency": "EUR"}).items():
        page.get_by_label(question).fill(answer)
    press(page, "Edit the season first")
    expect(page.get_by_label("VAT", exact=True)).to_have_value("25")
    job = submit(page)
    name, net = save(page, "Price list: SAP")
    expect(page.get_by_text("This price list has prices without VAT")).to_be_visible()
    page.get_by_label("Prices in a price list").select_option("included")
    gross = save(page, "Price list: SAP")[1]
    price = api.get(f"{job}/plan").json()["periods"][0]["direct_price"]
    assert "VAT-excluded" in name
    assert [float(csv_records(file)[0]["ConditionRateValue"]) for file in (net, gross)] == [
        round(price / 1.25, 2),
        price,
    ]
