"""A file's reading on the page: shown, corrected and remembered. Every file is synthetic."""

import datetime

import pytest
from playwright.sync_api import expect

from interchange.sales.headings import ROLES
from tests.support.messages import raw_paths_in
from tests.web.steps import card, drafted, drop, press, rows

UNIT_COST, WHOLESALE = "What does a unit cost you to make?", "What does a retailer pay"
PRICES = [5.0, 4.0, 5.0, 4.5, 5.0, 3.5, 5.0, 4.0, 4.5, 5.0, 4.0, 5.0]


def export(*skus):
    """Weeks that end on Saturdays. The last column is revenue, under a heading that does not say so."""
    lines = ["Ref,Shop,Week ending,Units,Booked"]
    for week, price in enumerate(PRICES):
        day, units = datetime.date(2025, 1, 4) + datetime.timedelta(weeks=week), round(200 * (5 / price) ** 2)
        lines += [f"{sku},North,{day},{size * units},{size * units * price}" for size, sku in enumerate(skus, 1)]
    return "\n".join(lines).encode()


def test_a_reading_is_shown_and_corrected_and_no_answer_passes_to_another_product(page):
    page.goto("/#/")
    drop(page, "Export 2025.csv", export("Kettle", "Mug"), on='[aria-label="I have history"] .dropzone')
    page.get_by_label("What Booked holds").select_option("Revenue")
    page.get_by_label("What Ref holds").select_option("Product")
    product, read = page.get_by_label("Which one is meant?"), card(page, "How your file was read")
    expect(read).to_contain_text("of 2 products")
    product.select_option("Kettle")
    expect(read).to_contain_text("3,038 units")
    expect(read).to_contain_text("(29 December 2024 – 4 January 2025)")
    expect(read.locator("canvas")).to_have_count(1)
    page.get_by_text("Correct the periods").click()
    page.get_by_label("Rows to leave out").fill("2")
    page.keyboard.press("Tab")
    expect(read).to_contain_text("2,838 units")
    expect(page.get_by_role("list", name="Rows")).to_contain_text("(row 2)")
    page.get_by_label(UNIT_COST).fill("1")
    page.get_by_label(WHOLESALE).fill("2")
    assert raw_paths_in(page.inner_text("main")) == []

    product.select_option("Mug")
    expect(page.get_by_label(UNIT_COST)).to_have_value("")
    page.get_by_label(UNIT_COST).fill("1.5")
    page.get_by_label(WHOLESALE).fill("2")
    expect(page.get_by_role("button", name="Edit the season first")).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.locator(".stale")).to_have_count(0)
    press(page, "Edit the season first")
    instance = drafted(page)["instance"]
    assert (instance["name"], instance["factory"]["unit_cost"]) == ("Mug", 1.5)

    page.goto("/#/")
    drop(page, "next week.csv", export("Kettle", "Mug"), on='[aria-label="I have history"] .dropzone')
    expect(read).to_contain_text("Your corrections to an earlier file with these headings are applied.")
    expect(page.get_by_label("What Booked holds")).to_have_value("revenue")
    expect(product.locator(":checked")).to_contain_text("The whole range")
    press(page, "Take them back")
    expect(page.get_by_label("What Booked holds")).to_have_value("ignore")


def test_every_role_can_be_chosen_and_a_file_can_be_said_to_have_no_headings(page):
    page.goto("/#/")
    drop(page, "export.csv", export("Kettle"), on='[aria-label="I have history"] .dropzone')
    menu = page.get_by_label("What Booked holds")
    expect(menu).to_be_visible()
    assert set(menu.evaluate("menu => [...menu.options].map(({ value }) => value)")) == {*ROLES, "control", "ignore"}
    page.get_by_text("Correct the periods").click()
    page.get_by_label("Row of the headings").fill("0")
    page.keyboard.press("Tab")
    expect(page.get_by_label("What Column E holds")).to_be_visible()
    expect(rows(page, "The file's first rows").first).to_contain_text("Booked")


def test_a_mended_forecast_that_is_dropped_on_its_error_stays_a_forecast(page):
    lines = ["zone,week,units,price", *(f"North,{week},100,{price}" for week, price in enumerate(PRICES, 1))]
    page.goto("/#/")
    broken = "\n".join(lines).replace("100", "lots", 1).encode()
    drop(page, "forecast.csv", broken, on='[aria-label="I have a forecast"] .dropzone')
    expect(page.get_by_role("alert")).to_contain_text("'lots'")
    drop(page, "forecast.csv", "\n".join(lines).encode())
    expect(card(page, "How your file was read")).to_contain_text("1,200 units")
    expect(page.get_by_role("heading", level=1)).to_have_text("A season from your forecast")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.pdf", b"%PDF-1.7\n\xe2\xe3\xcf\xd3", "PDF"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0", "picture"),
        ("a.csv", b"", "empty"),
        ("plan.json", b'{"profit": {"manufacturer": 1}, "quality": {}, "periods": []}', "This is a plan"),
    ],
)
def test_what_is_no_table_is_called_what_it_is(page, refusals, name, content, words):
    refusals.add(422)
    page.goto("/#/")
    drop(page, name, content)
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text(words)
    assert not any(word in alert.inner_text() for word in ("UTF", "body", "Content-Type"))
