"""From a range's export to its portfolio. All data is synthetic."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.range_export import export_rows
from tests.web.steps import HOSTILE, PHONE, assert_fits_and_stays_text, card, drafted, paste, press, rows, submit


def test_a_long_export_is_fitted_once_and_becomes_a_protected_portfolio(page, api, refusals):
    refusals.add(422)
    lines = ["Retailer;Store;SKU;Description;Week;Price;Units;Wholesale price;Feature"]
    for retailer, store, sku, _, *figures, _, feature in export_rows(3, 10, 104):
        name = sku + HOSTILE.replace('"', "")
        lines.append(";".join(map(str, [retailer, store, sku, name, *figures, feature])))
    answered = []
    page.on("response", listener := lambda response: answered.append((response.url, response.status)))
    page.set_viewport_size(PHONE)
    page.goto("/#/")
    file = {"name": "Juices.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
    page.get_by_label("Drop your sales history").set_input_files(file)
    expect(page.get_by_role("progressbar", name="The fit")).to_be_visible()
    expect(page.get_by_label("What Description holds")).to_have_value("description")

    form = card(page, "What the file cannot tell")
    asked = [
        "rate of VAT",
        "share of the wholesale price",
        "to run a promotion",
        "fees cost",
        "differ from today's calendar",
        "Volume",
        "The retailers",
        "Their leaflets",
    ]
    expect(form.locator("label:visible")).to_have_text([*map(re.compile, asked)])
    page.get_by_label("What share of the wholesale price").fill("50")
    page.get_by_label("The retailers").uncheck()
    page.get_by_text("Paste each product's own costs").click()
    costs = page.get_by_label("SKU, unit cost and wholesale price")
    costs.click()
    paste(page, [["P002", -1]])
    expect(costs).to_have_accessible_description(re.compile("Line 1, column B"))
    costs.fill("P002\t0,77")
    page.keyboard.press("Tab")
    expect(rows(page, "Products to plan").nth(1)).to_contain_text("0.77 from your list")
    expect(page.get_by_role("list", name="What deals take")).to_contain_text("% of P002's customers")
    expect(rows(page, "Forecast against actual")).to_have_count(3)
    expect(rows(page, "Today's calendar beside the history")).to_have_count(3)
    expect(card(page, "Which past deals paid")).to_contain_text(re.compile(r"Feature, 20% off.*All events"))
    assert_fits_and_stays_text(page)

    path = submit(page)
    api.post(f"{path}/cancel")
    page.remove_listener("response", listener)
    request = api.get(f"{path}/request").json()
    first, second, _ = (product["instance"] for product in request["products"])
    assert (request["name"], request["min_units"] > 0) == ("Juices", True)
    assert {(own["no_worse_off"], own["max_supported"] > 0) for own in request["retailers"]} == {(False, True)}
    assert (first["factory"]["unit_cost"] * 2, second["factory"]["unit_cost"]) == (
        first["contract"]["wholesale_price"],
        0.77,
    )
    assert [status for url, status in answered if "/seasons" in url].count(202) == 1


def test_a_forecast_of_several_brands_is_narrowed_to_one_and_opened_in_the_editor(page):
    page.goto("/#/")
    page.get_by_label("Or paste cells from Excel").click()
    products = [
        ["tea", "Ours", "North", 5, 10, 12],
        ["jam", "Ours", "North", 3, 7, 9],
        ["cola", "Theirs", "North", 2, 50, 40],
    ]
    paste(page, [["SKU", "Brand", "Zone", "Price", "W1", "W2"], *products])
    expect(rows(page, "Products to plan")).to_have_count(3)
    page.get_by_label("Which brand is yours?").select_option("Ours")
    expect(rows(page, "Products to plan")).to_have_count(2)
    for question, answer in {
        "does a retailer pay you": "60",
        "cost you to make": "50",
        "If every price rose": "2.5",
    }.items():
        page.get_by_label(question).fill(answer)
    page.keyboard.press("Tab")
    expect(rows(page, "Products to plan").first).to_contain_text("1.50 by your share")
    press(page, "Edit the range first")
    request = drafted(page)
    assert [product["instance"]["sku"] for product in request["products"]] == ["tea", "jam"]
    assert (request["min_units"], request["retailers"][0]["no_worse_off"]) == (pytest.approx(38), True)
