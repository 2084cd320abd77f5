"""A typed number or date is read as it is in a file, and what can be read in two ways is asked about."""

import datetime
import itertools

import pytest
from playwright.sync_api import expect

from interchange.errors import BadValue
from interchange.values.dates import _MONTHS, read_date
from interchange.values.numbers import read_number
from tests.web.steps import card, cell, drafted, kettle, open_editor, paste, press, sheet

# For each kind of box and each text: its value, a tuple of the readings to choose from, or None if it is refused.
CASES = {
    "number": {
        **dict.fromkeys(["17,5", "17.5", " +17.50 ", "17,50 €", "EUR 17.5", "1.75e1", "１７.５"], 17.5),
        **dict.fromkeys(["1,250.50", "1.250,50", "1 250,5", "1\xa0250,5", "1’250.50", "R$ 1.250,50"], 1250.5),
        **dict.fromkeys(["−12,5", "12.50-", "(12.50)", "-$12.50"], -12.5),
        "€50": 50,
        "0,125": 0.125,
        ".5": 0.5,
        "1.": 1,
        "1.1250": 1.125,
        "1.234.567": 1234567,
        "12,34,567": 1234567,
        **dict.fromkeys(["10,000", "10.000", "€10.000"], (10000, 10)),
        "60.000": (60000, 60),
        "-1,250": (-1250, -1.25),
        **dict.fromkeys([".", "cheap", "12 34", "1,2,3", "--1", "-1-", "12 kg", "2.5%", "1,250%", "04.01.2027"]),
    },
    "percent": {"2.5%": 0.025, "2,5 %": 0.025, "-10%": -0.1, "1,250%": (12.5, 0.0125), "half%": None},
    "date": {
        **dict.fromkeys(["2027-01-04", "20270104", "2027/1/4", "2027年1月4日", "04.01.2027", "4.1.27"], "2027-01-04"),
        **dict.fromkeys(["4 Jan 2027", "04-JAN-27", "January 4th, 2027", "04.01.2027 00:00"], "2027-01-04"),
        **dict.fromkeys(["/Date(1799020800000)/", "\\/Date(1799017200000+0100)\\/"], "2027-01-04"),
        **dict.fromkeys(["2027-01-04T00:00:00Z", "2027-01-04T23:00:00-05:00", "4 Jan 2027 09:30 UTC"], "2027-01-04"),
        **dict.fromkeys(["/Date(1799017200000)/", "2027-01-03T23:00:00Z", "/Date(999999999999999)/"]),
        **{f"4 {name} 2027": f"2027-{month:02}-04" for month, names in enumerate(_MONTHS, 1) for name in names.split()},
        "4. März 2027": "2027-03-04",
        "mardi 2 février 2027": "2027-02-02",
        "02/02/2027": "2027-02-02",
        **dict.fromkeys(["13/01/2027", "1/13/27"], "2027-01-13"),
        **dict.fromkeys(["01/02/2027", "1-2-27"], ("2027-02-01", "2027-01-02")),
        **dict.fromkeys(["2027-02-30", "13/13/2027", "0/1/2027", "January 2027", "W01", "2027", "4.1.202"]),
    },
}
# A file has a cell for each entry, so only the page reads lists.
LISTS = {
    **{text: [52, 50] for text in ["52, 50", "52 50", "52;50", "€52, €50", "52 €; 50 €", "52, 50,"]},
    "52,50; 55": [52.5, 55],
    "49.99,54.99": [49.99, 54.99],
    "52,55,58": [52, 55, 58],
    "52,05": [52.05],
    "1.250, 1.5": [1.25, 1.5],
    "1 000, 2 000": [1000, 2000],
    "52,50": ([52.5], [52, 50]),
    "52,50, 55": ([52.5, 55], [52, 50, 55]),
    "100 200": ([100200], [100, 200]),
    "10.000": ([10], [10000]),
    **dict.fromkeys(["52, cheap", "52%", ";"]),
}
_READ = """async ([kind, texts]) => {
    const codec = (await import("./assets/js/lib/codecs.js"))[kind];
    return texts.map((text) => codec.parse(text)).map(({ value, readings }) => ({
        value: value ?? null,
        readings: readings?.map((reading) => reading.value) ?? null,
        again: value === undefined ? null : codec.read(codec.write(value)),
    }));
}"""


def as_a_file_reads(kind, text):
    def read(spelling):
        if kind == "date":
            return datetime.date.isoformat(read_date(text, spelling))
        return float(read_number(text, spelling, fraction=kind == "percent"))

    try:
        return read(None)
    except BadValue:
        try:
            if kind == "date":
                return read("day first"), read("month first")
            return tuple(sorted(map(read, ".,"), key=abs, reverse=True))
        except BadValue:
            return None


def as_the_page_reads(page, kind, texts):
    outcomes = page.evaluate(_READ, [kind, list(texts)])
    assert [each["again"] for each in outcomes] == [each["value"] for each in outcomes]
    return {
        text: tuple(each["readings"]) if each["readings"] else each["value"]
        for text, each in zip(texts, outcomes, strict=True)
    }


@pytest.mark.parametrize("kind", CASES)
def test_a_file_has_these_readings(kind):
    assert {text: as_a_file_reads(kind, text) for text in CASES[kind]} == CASES[kind]


def test_the_page_has_the_same_readings(page):
    for kind, cases in {**CASES, "numbers": LISTS}.items():
        assert as_the_page_reads(page, kind, cases) == cases

    parts = ["", "0", "12", "250", ".", ",", " ", "-"]
    texts = sorted({"".join(each).strip() for each in itertools.product(parts, repeat=4)} - {""})
    assert as_the_page_reads(page, "number", texts) == {text: as_a_file_reads("number", text) for text in texts}


def test_the_form_and_the_grid_ask_and_start_nothing_until_they_are_answered(page, refusals):
    refusals.add(422)
    open_editor(page, kettle())
    cost, budget = page.get_by_label("Unit cost"), page.get_by_label("Trade budget")
    cost.fill("cheap")
    cost.blur()
    expect(cost).to_have_accessible_description("“cheap” is not a number. Type one like 1250.5.")
    cost.fill("17,5")
    budget.fill("60.000")
    budget.press("Enter")
    expect(budget).to_have_accessible_description("What does 60.000 mean?")
    expect(cost).to_have_value("17.5")
    page.reload()
    press(page, "60\u202f000")
    expect(budget).to_have_value("60000")

    sheet(page, "Forecast")
    cell(page, "Chain north · Store", 0).click()
    page.keyboard.type("1.250\n")
    page.get_by_label("The mark separates thousands").check()
    press(page, "Use it")
    expect(page.locator(".tabulator-tableholder")).to_be_focused()
    cell(page, "Chain north · Store", 1).click()
    page.keyboard.type("many\n")
    expect(card(page, "Zones and demand")).to_contain_text("W40: “many” is not a number.")
    page.keyboard.press("ArrowUp")
    paste(page, [["1.300", "7,5"]])
    sheet(page, "Periods")
    cell(page, "W40", 1).click()
    paste(page, [["10/04/2027", "10.10.2027"]])
    page.get_by_label("4 October 2027").check()
    press(page, "Use it")
    instance = drafted(page)["instance"]
    assert (instance["factory"]["unit_cost"], instance["rules"]["trade_budget"]) == (17.5, 60000)
    assert instance["zones"][0]["forecast"]["store"]["units"][:3] == [1250, 1300, 7.5]
    assert instance["periods"][1] == {"label": "W40", "start": "2027-10-04", "end": "2027-10-10"}

    page.get_by_label("Contract study").check()
    prices = page.get_by_label("Wholesale prices to try")
    prices.fill("52,50")
    press(page, "Run the study")
    expect(prices).to_have_accessible_description("What does 52,50 mean?")
    expect(page.locator(".readings button")).to_have_text(["52.5", "52 and 50"])
    press(page, "52.5")
    expect(prices).to_have_value("52.5")
