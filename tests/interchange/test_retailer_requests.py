"""Forecasts, retailers, deals and values by period, in JSON as middleware sends it and in the request's workbook."""

import json

import pytest

from interchange import read_body, write_request, write_template
from solver_core import Request
from solver_core.studies import StudyRequest
from tests.support.files import ROOT, as_middleware_sends, faults_of, opened, saved, small_request, with_value
from tests.support.seasons import trade_season

CASES = [case for case in sorted((ROOT / "tests/cases/extended").glob("*.json")) if case.stem != "expected"]
CLEAN = Request.model_validate(trade_season())
WORKBOOK = write_request(CLEAN).content
OUTLET = "instance.retailers.1"


def smallest(**fields):
    zone = {"id": "all", "forecast": {"store": {"units": [5], "price": 9.9}}}
    instance = {"prices": [9.9], "contract": {"wholesale_price": 6}, "factory": {"unit_cost": 3}, "zones": [zone]}
    return {"instance": instance | {"customers": {"elasticity": -2}}, **fields}


def read(data):
    return read_body(Request, json.dumps(data).encode())


def edited(sheet, content=WORKBOOK, **cells):
    workbook = opened(content)
    for cell, value in cells.items():
        workbook[sheet][cell] = value
    return saved(workbook)


def assert_survives(data):
    request = Request.model_validate(data)
    assert read_body(Request, write_request(request).content) == request
    assert read_body(Request, request.model_dump_json().encode()) == request


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_a_case_survives_the_workbook_and_its_canonical_json(case):
    assert_survives(json.loads(case.read_text()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{OUTLET}.contract.deals", {}),
        (f"{OUTLET}.contract.deals", {"offers": [{"id": "free"}, {"id": "=1+1"}], "pinned": ["free", None, "=1+1"]}),
        (f"{OUTLET}.contract.deals.pinned", None),
        (f"{OUTLET}.contract.dropship", False),
        (f"{OUTLET}.prices", {"min": 40, "max": 50, "step": 5}),
        ("instance.zones.1.store.regular_price", [50, 51, 52]),
        ("instance.zones.0.forecast.direct.lead_time", [1, 2, 3]),
        ("baseline.deals", {"Outlet": ["none", None, "cut"]}),
    ],
)
def test_an_unusual_term_survives(path, value):
    assert_survives(with_value(trade_season(), path, value))


@pytest.mark.parametrize("name", ["all", "Total", "007", "=A1"])
def test_a_retailers_name_survives(name):
    assert_survives(json.loads(json.dumps(trade_season()).replace('"Outlet"', json.dumps(name))))


@pytest.mark.parametrize("fields", [{}, {"baseline": {}}])
def test_the_smallest_request_survives(fields):
    assert_survives(smallest(**fields))


@pytest.mark.parametrize("data", [trade_season(), smallest()], ids=["two retailers", "one period"])
def test_strings_for_numbers_and_collapsed_lists_give_the_clean_request(data):
    assert read(as_middleware_sends(data)) == Request.model_validate(data)


@pytest.mark.parametrize(
    ("path", "sent", "meant"),
    [
        ("instance.customers", {"elasticity": "2,5-", "switching": "40%"}, {"elasticity": -2.5, "switching": 0.4}),
        ("instance.factory.availability", ["100%", "0", "120 %"], [1, 0, 1.2]),
        (f"{OUTLET}.pricing", {"behaviour": "UNIFORM", "pass_through": ""}, {"behaviour": "uniform"}),
        (f"{OUTLET}.contract", {"wholesale_price": "", "deals": {"offers": {"id": "", "fee": ""}, "pinned": ""}}, {}),
        (f"{OUTLET}.prices", [], None),
        ("instance.zones.2.forecast", {"store": {"units": [], "price": ""}}, None),
        ("instance.zones.1.demand", {"store": {"attraction": "", "price_sensitivity": ""}}, None),
        ("baseline.deals", {"Chain": ["", " cut ", ""], "Outlet": ""}, {"Chain": [None, "cut", None]}),
    ],
)
def test_what_a_mapping_writes_is_read_as_it_is_meant(path, sent, meant):
    assert read(with_value(trade_season(), path, sent)) == read(with_value(trade_season(), path, meant))


@pytest.mark.parametrize(
    ("path", "sent", "remedy"),
    [
        ("instance.customers.elasticity", "2.5", "write -2.5"),
        ("instance.contract.min_fill_rate", "90", "write 20% as 0.2"),
        ("instance.contract.deals.offers.0.discount", "10%", "percent"),
        ("instance.zones.0.retailer", "Chian", "use one of Chain, Outlet"),
        ("instance.factory.availability", ["1", "0"], "give one for each period"),
        ("baseline.deals", ["", "cut", ""], "under its id"),
    ],
)
def test_a_fault_in_json_names_its_field_and_remedy(path, sent, remedy):
    faults = faults_of(read, with_value(trade_season(), path, sent))
    assert remedy in faults[path.replace(".0", "[0]")]


@pytest.mark.parametrize(
    ("path", "sent", "meant"),
    [
        ("retailers.Outlet.contract.deals.offers.cut.discount", "1,5", 1.5),
        ("retailers.*.contract.min_fill_rate", "95%", 0.95),
        ("factory.availability[1]", "120%", 1.2),
        ("zones.South.forecast.*.units", "40", 40),
        ("contract.deals.pinned", ["", "none", ""], [None, "none", None]),
    ],
)
def test_a_scenarios_value_is_read_as_its_field_is(path, sent, meant):
    study = trade_season(kind="scenarios", scenarios={"name": "a", "changes": {"path": path, "set": sent}})
    assert read_body(StudyRequest, json.dumps(study).encode()).scenarios[0].changes[0].set == meant


def test_a_duplicate_key_is_refused_even_in_a_part_that_looks_empty():
    body = json.dumps(with_value(smallest(), "instance.rules.direct_price", "X"))
    body = body.replace('"X"', '{"max_undercut": 5, "max_undercut": ""}').encode()
    assert "Duplicate key" in faults_of(read_body, Request, body)["instance.rules.direct_price.max_undercut"]


def test_one_retailer_without_deals_gets_no_further_sheets_or_columns():
    def layout(content):
        workbook = opened(content)
        return workbook.sheetnames, [cell.value for cell in workbook["Zones"][5]]

    released = (ROOT / "tests/files/template.xlsx").read_bytes()
    assert layout(write_request(Request.model_validate(small_request())).content) == layout(released)


def test_the_template_takes_a_forecast_a_retailer_and_deals_as_its_guide_says():
    workbook = opened(write_template().content)
    workbook["Demand"].delete_rows(10, 4)
    workbook["Market size"].delete_rows(7)
    workbook["Forecast"].append(["south", "Store", "49,90", None, 120, 150, 160, 90])
    workbook["Settings"].append(["customers.elasticity", -2.5])
    workbook["Retailers"].append(["Chain", "Uniform"])
    workbook["Offers"].append(["all", "feature", 3, 400, 0.5])
    workbook["Deal calendar"].append(["chain", "Pinned", "Feature", "None"])
    workbook["By period"].append(["factory.availability", None, None, None, 1, 0, 1, 1])
    instance = read_body(Request, saved(workbook)).instance

    (chain,) = instance.accounts()
    assert (chain.id, chain.behaviour, chain.deals.pinned) == ("Chain", "uniform", ["feature", "none", None, None])
    assert [(offer.discount, offer.fee, offer.lift) for offer in chain.offers] == [(3, 400, 0.5)]
    assert dict(instance.zones[1].forecast.store) == {"units": [120, 150, 160, 90], "price": 49.9}
    assert instance.factory.availability == [1, 0, 1, 1]


def test_a_released_workbook_may_have_its_own_sheets_under_our_later_names():
    released = (ROOT / "tests/files/template.xlsx").read_bytes()
    workbook = opened(released)
    own = {"Forecast": ["Zone", "Channel", "Price", "Units"], "Retailers": ["Retailer", "Buyer"], "Offers": ["Offer"]}
    for name, headings in own.items():
        sheet = workbook.create_sheet(name)
        sheet.append(headings)
        sheet.append([1] * len(headings))
    assert read_body(Request, saved(workbook)) == read_body(Request, released)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sheet", "cell", "value", "cause"),
    [
        ("Zones", "J6", "Chian", "use one of Chain, Outlet"),
        ("Forecast", "F7", -1, "negative"),
        ("Forecast", "C6", "by period", "Has no row on the sheet 'By period'"),
        ("Forecast", "D6", 2, "no lead time"),
        ("Retailers", "B7", "habit", "'optimal', 'uniform' or 'rule'"),
        ("Offers", "A8", "Outlett", "Did you mean 'Outlet'"),
        ("Offers", "A5", "retailler", "Did you mean 'retailer'"),
        ("Offers", "C8", 40, "above the wholesale price"),
        ("Deal calendar", "B5", "calender", "Did you mean 'calendar'"),
        ("Deal calendar", "C7", "feature", "use cut, none"),
        ("Deal calendar", "D8", "flyer", "not one of this retailer's offers"),
        ("By period", "A6", "factory.capacity", "Use factory.availability"),
        ("By period", "B7", "Wets", "Did you mean 'West'"),
        ("By period", "F6", None, "empty"),
    ],
)
def test_a_fault_in_a_workbook_names_its_sheet_and_cell(sheet, cell, value, cause):
    with pytest.raises(ValueError, match=rf"Sheet '{sheet}', cell {cell}: .*{cause}"):
        read_body(Request, edited(sheet, **{cell: value}))


def test_a_number_and_a_row_by_period_for_one_value_are_refused():
    assert "also given as one number" in faults_of(read_body, Request, edited("Forecast", C8=50))["instance"]
