import re

import pytest

from solver_core import Infeasible
from tests.support.instances import case_data, example_data, solved


def cause_of(data, **options):
    with pytest.raises(Infeasible) as raised:
        solved(data, **options)
    return raised.value


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact", "hierarchical_sa", "hierarchical_rd"])
def test_a_starved_factory_is_told_how_much_is_missing_and_when(method):
    found = cause_of(case_data("paper-3x5-starved"), method=method)
    assert found.code == "capacity_shortfall"
    assert "by the end of period 5" in found.cause
    assert "42.15 units are missing" in found.cause
    assert "a period, to 44.22" in found.remedy


@pytest.mark.slow
def test_the_capacity_named_is_the_least_that_works():
    data = example_data()
    data["factory"]["capacity"] = 300
    enough = float(re.search(r"a period, to ([\d.]+);", cause_of(data).remedy)[1])
    data["factory"]["capacity"] = enough
    assert solved(data, gap=0.05).capacity == enough
    data["factory"]["capacity"] = enough - 0.02
    assert cause_of(data).code == "capacity_shortfall"


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"min": 140, "max": 135, "max_changes": 1}, {"min", "max"}),
        ({"min": 150, "markdown_only": True}, {"min"}),
        ({"markdown_only": True, "pinned": [133, None, 140], "max": 144}, {"markdown_only", "pinned"}),
        ({"current": 145, "max_change": 2, "pinned": [None, 138, None]}, {"current", "max_change", "pinned"}),
        ({"current": 140.5, "max_changes": 0}, {"current", "max_changes"}),
    ],
)
def test_only_the_price_rules_that_conflict_are_named(rules, named):
    found = cause_of(case_data("paper-1x3") | {"rules": {"direct_price": rules}})
    assert found.code == "price_rules_conflict"
    assert set(re.findall(r"rules\.direct_price\.(\w+)", found.cause)) == named


@pytest.mark.parametrize(
    ("store", "words"), [({"capacity": 20}, "in period 5 (W13)"), ({"opening_stock": 801}, "opens with 801")]
)
def test_a_store_that_is_too_small_is_named(store, words):
    data = example_data()
    data["zones"][1]["store"] |= store
    found = cause_of(data)
    assert found.code == "store_capacity"
    assert words in found.cause
    assert "Cologne" in found.cause
    assert "zones[1].store.capacity" in found.remedy


def test_a_floor_above_all_that_the_retailer_can_earn():
    data = example_data()
    data["contract"]["retailer_min_profit"] = 1e6
    assert "can earn at most" in cause_of(data).cause


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_floor_that_only_supply_rules_out(method):
    data = case_data("options-3")
    data["rules"] = {}
    data["contract"] |= {"store_holding_paid_by": "retailer", "retailer_min_profit": None}
    zone = data["zones"][0]
    data["zones"] = [zone | {"store": zone["store"] | {"opening_stock": 1e5, "capacity": None}}]
    unconstrained = solved(data).profit.retailer
    data["contract"]["retailer_min_profit"] = 0
    found = cause_of(data, method=method)
    assert (found.code, unconstrained < 0) == ("retailer_floor", True)
    assert "ower contract.retailer_min_profit to -" in found.remedy
