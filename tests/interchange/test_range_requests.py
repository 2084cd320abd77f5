"""Takes, lengths and terms for the range in the request workbooks."""

import random

import pytest

from interchange import (
    read_job_or_portfolio,
    write_portfolio_request,
    write_portfolio_template,
    write_request,
    write_template,
)
from interchange.requests import name_lists
from solver_core.schema import PortfolioRequest, Request, parse
from solver_core.schema.takes import links
from tests.support.files import faults_of, opened, saved, with_value
from tests.support.seasons import coffee_alone, coffee_range, small_portfolio, trade_season

DEALS = "instance.contract.deals"
OWN = "instance.retailers.1.contract"


def workbook_of(data):
    request = parse(PortfolioRequest if "products" in data else Request, data)
    return request, (write_portfolio_request if "products" in data else write_request)(request).content


def assert_survives(data):
    request, workbook = workbook_of(data)
    assert read_job_or_portfolio(workbook) == request


def with_rows(data, sheet, *rows):
    workbook = opened(workbook_of(data)[1])
    for row in rows:
        workbook[sheet].append(row)
    return saved(workbook)


def takes_of(request, retailer, offer):
    takes = request.instance.accounts()[retailer].offers[offer].takes or []
    return [take.model_dump(exclude_defaults=True) for take in takes]


@pytest.mark.parametrize(
    "changes",
    [
        {f"{DEALS}.offers.0.length": {"min": 2, "max": 9}, "instance.rules.min_units": 100},
        {f"{DEALS}.under_way": {"offer": "price cut", "periods": 1}, f"{OWN}.deals": {"offers": [{"id": "cut"}]}},
        {f"{OWN}.deals": {"offers": [{"id": "cut"}], "under_way": {"offer": "cut", "periods": 2}}},
        {"instance.contract.taken": [0, 0.1, 0, -0.2, 0, 0], f"{OWN}.taken": [0.3] * 6},
        {"instance.contract.taken": 0.1, f"{OWN}.taken": 0, "instance.contract.margin_after_season": -5},
        {f"{DEALS}.max_changes_from_baseline": 2, f"{OWN}.deals": {"offers": [{"id": "Leaflet"}]}},
        {f"{OWN}.deals": {"offers": [{"id": "leaflet", "takes": [{"share": -0.5, "retailers": [], "skus": []}]}]}},
    ],
)
def test_a_job_survives(changes):
    data = coffee_alone()
    data["baseline"]["deals"].pop("Discounter")
    for path, value in changes.items():
        with_value(data, path, value)
    assert_survives(data)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_range_survives(seed):
    draw, data = random.Random(seed), coffee_range()
    skus = draw.sample(["none", 'a "b", c', "007", "1,5", "x;y", "two\nlines", "=A1", "all"], 3)
    choices = [{"share": 0.1, "after": 2}, {"share": -0.1, "skus": skus}, {"share": 1, "skus": [draw.choice(skus)]}]
    choices.append({"share": 0.02, "retailers": ["Discounter"], "skus": skus[::-1]})

    def offers():
        return [
            {"id": name, "length": draw.choice([None, {"min": 2}]), "takes": draw.sample(choices, count) or None}
            for name, count in (("leaflet", draw.choice([0, 1, 4])), ("price cut", draw.randrange(2)))
        ]

    usual = offers()
    for product, sku in zip(data["products"], skus, strict=True):
        with_value(product, "instance.sku", sku)
        with_value(product, f"{DEALS}.offers", draw.choice([usual, usual, offers()]))
        with_value(product, f"{OWN}.deals", draw.choice([None, {"offers": offers()}]))
        with_value(product, f"{OWN}.taken", draw.choice([None, 0.1, [0, 0, 0.2, 0, 0, 0]]))
        with_value(product, "instance.rules.min_units", draw.choice([None, 5]))
    data["retailers"][1]["max_deals"] = draw.choice([None, 0, [1, 2, 3, 0, 1, 2]])
    assert_survives(data)


def test_names_that_overflow_a_cell_take_the_same_from_more_rows(monkeypatch):
    monkeypatch.setattr(name_lists, "_LONGEST_CELL", 14)
    request, workbook = workbook_of(coffee_range())
    read = read_job_or_portfolio(workbook)
    before, after = (sorted(links([product.instance for product in each.products])) for each in (request, read))
    assert (before == after, read == request) == (True, False)


@pytest.mark.parametrize("data", [trade_season(), small_portfolio("A", "B")], ids=["job", "portfolio"])
def test_a_request_that_uses_none_of_it_has_no_sheet_setting_or_column_for_it(data):
    def names_in(content):
        workbook = opened(content)
        return {*workbook.sheetnames, *(cell for sheet in workbook for row in sheet.values for cell in row)}

    new = {"Takes", "length.min", "contract.taken", "contract.margin_after_season", "rules.min_units"}
    new |= {"contract.deals.max_changes_from_baseline", *(("Range terms", "min_units") if "products" in data else ())}
    assert not new & names_in(workbook_of(data)[1])
    assert new <= names_in((write_portfolio_template if "products" in data else write_template)().content)


def test_a_retailers_own_rows_replace_the_shared_ones_for_that_offer():
    rows = (
        ["discounter", "Leaflet", "20%", 2, 'city market; "Discounter"'],
        ["City Market", "price cut", "none"],
    )
    request = read_job_or_portfolio(with_rows(coffee_alone(), "Takes", *rows))
    shared = parse(Request, coffee_alone())
    assert takes_of(request, 1, 1) == [{"share": 0.2, "after": 2, "retailers": ["City Market", "Discounter"]}]
    assert takes_of(request, 0, 0) == []
    assert [takes_of(request, 0, 1), takes_of(request, 1, 0)] == [takes_of(shared, 0, 1), takes_of(shared, 1, 0)]


def test_a_shared_take_passes_by_a_product_without_that_offer():
    data = coffee_range()
    for path, value in {"2.baseline.deals": None, f"2.{DEALS}": None, f"1.{DEALS}.offers.1.takes": None}.items():
        with_value(data, f"products.{path}", value)
    _, second, third = read_job_or_portfolio(with_rows(data, "Takes", ["all", "all", "leaflet", 0.3, 3])).products
    assert (takes_of(second, 0, 1), third.instance.has_deals) == ([{"share": 0.3, "after": 3}], False)


@pytest.mark.parametrize(
    ("data", "sheet", "row", "column", "cause"),
    [
        (coffee_alone(), "Takes", ["all", "leaflett", 0.1], "B", "Did you mean 'leaflet'?"),
        (coffee_alone(), "Takes", ["all", "leaflet", None, 1], "C", "a value is required"),
        (coffee_alone(), "Takes", ["all", "leaflet", 12], "C", "fraction"),
        (coffee_alone(), "Takes", ["all", "leaflet", 0.1, 0, "Discounter, Kiosk"], "E", "'Kiosk' is not a retailer's"),
        (coffee_range(), "Takes", ["all", "all", "leaflett", 0.1], "C", "Did you mean 'leaflet'?"),
        (coffee_range(), "Takes", ["C-500", "all", "display", 0.1], "C", "Unknown offer"),
        (coffee_range(), "Takes", ["all", "all", "leaflet", 0.1, 0, None, "C-9"], "G", "'C-9' is not a product's"),
        (coffee_range(), "Range terms", ["Kiosk", 100], "A", "No product has this retailer"),
        (coffee_range(), "Range terms", ["discounter", 100], "A", "Duplicate"),
    ],
)
def test_a_fault_names_its_sheet_and_cell(data, sheet, row, column, cause):
    workbook = with_rows(data, sheet, row)
    [message] = faults_of(read_job_or_portfolio, workbook).values()
    assert message.startswith(f"Sheet '{sheet}', cell {column}{opened(workbook)[sheet].max_row}:")
    assert cause in message
