"""Bad takes, lengths and terms are refused at their fields."""

import pytest

from solver_core import PortfolioRequest, Request
from solver_core.schema import limits, parse
from tests.support.files import faults_of, with_value
from tests.support.ranges import dealing, leaflet

OFFER = "instance.contract.deals.offers[0]"


def pair(first=None, **terms):
    return {"products": [first or dealing(leaflet(), today="x..."), dealing(leaflet(), "B")]} | terms


def only_fault(model, data):
    (fault,) = faults_of(parse, model, data).items()
    return fault


@pytest.mark.parametrize(
    ("fields", "path", "words"),
    [
        ({"takes": [{"share": 12}]}, "takes[0].share", "0.2"),
        ({"takes": [{"share": -1.1}]}, "takes[0].share", "1"),
        ({"takes": [{"after": 1}]}, "takes[0].share", "required"),
        ({"takes": [{"share": 0.1, "after": 9}]}, "takes[0].after", "8"),
        ({"takes": [{"share": 0.1, "after": -1}]}, "takes[0].after", "0 or more"),
        ({"takes": [{"share": 0.1, "skus": ["A", "C"]}]}, "takes[0].skus[1]", "'C' is not a product's SKU"),
        ({"takes": [{"share": 0.1, "retailers": ["club"]}]}, "takes[0].retailers[0]", "'club' is not a retailer's id"),
        ({"takes": [{"share": 0.001}] * (limits.MAX_TAKES + 1)}, "takes", str(limits.MAX_TAKES)),
        ({"length": {"min": 0}}, "length.min", "1"),
        ({"length": {"min": 3, "max": 2}}, "length.max", "raise it"),
    ],
)
def test_a_bad_offer_is_named_in_a_job_and_in_a_portfolio(fields, path, words):
    product = dealing(leaflet(**fields))
    for model, data, above in ((Request, product, ""), (PortfolioRequest, pair(product), "products[0].")):
        at, message = only_fault(model, data)
        assert at == f"{above}{OFFER}.{path}"
        assert words in message


def test_a_take_may_name_another_product_only_in_its_portfolio():
    product = dealing(leaflet(takes=[{"share": 0.1, "skus": ["B"]}]))
    assert only_fault(Request, product)[0] == f"{OFFER}.takes[0].skus[0]"
    assert parse(PortfolioRequest, pair(product)).products[0].instance.contract.deals.offers[0].takes[0].skus == ["B"]


def test_a_take_in_a_retailers_own_offer_is_named_there():
    deals = {"offers": [leaflet(takes=[{"share": 0.1, "skus": ["C"]}])]}
    data = with_value(dealing(leaflet()), "instance.retailers", [{"id": "chain", "contract": {"deals": deals}}])
    assert only_fault(Request, data)[0] == "instance.retailers[0].contract.deals.offers[0].takes[0].skus[0]"


def test_too_many_links_are_refused():
    take = {"share": 0.001, "skus": ["B"] * 1_000, "retailers": ["retailer"] * 100}
    at, message = only_fault(PortfolioRequest, pair(dealing(leaflet(takes=[take] * 11))))
    assert at == f"products[0].{OFFER}.takes[10]"
    assert f"{limits.MAX_LINKS:,}" in message


@pytest.mark.parametrize(
    ("data", "path", "words"),
    [
        (dealing(leaflet(), max_changes_from_baseline=1), "baseline", "add the baseline"),
        (dealing(leaflet(), contract={"taken": [0.1, 0.1]}), "instance.contract.taken", "4"),
        (dealing(leaflet(), contract={"taken": 12}), "instance.contract.taken", "0.2"),
        (dealing(leaflet(), rules={"min_units": -1}), "instance.rules.min_units", "0 or more"),
    ],
)
def test_a_products_bad_term_is_named(data, path, words):
    at, message = only_fault(Request, data)
    assert at == path
    assert words in message


@pytest.mark.parametrize(
    ("terms", "path", "words"),
    [
        ({"retailers": [{"id": "club"}]}, "retailers[0].id", "use one of retailer"),
        ({"retailers": [{"id": "retailer"}] * 2}, "retailers[1].id", "retailer"),
        ({"retailers": [{"id": "retailer", "max_deals": [1, 1]}]}, "retailers[0].max_deals", "4 periods"),
        ({"retailers": [{"id": "retailer", "max_deals": 1.5}]}, "retailers[0].max_deals", "whole number"),
        ({"retailers": [{"id": "retailer", "trade_budget": -1}]}, "retailers[0].trade_budget", "0 or more"),
        ({"retailers": [{"id": "retailer", "no_worse_off": True}]}, "products[1].baseline", "add the baseline"),
        ({"min_units": -1}, "min_units", "0 or more"),
    ],
)
def test_a_bad_term_for_the_range_is_named(terms, path, words):
    at, message = only_fault(PortfolioRequest, pair(**terms))
    assert at == path
    assert words in message
