import os

import pytest

from solver_core import Infeasible, Instance
from tests.support.instances import EXPECTED, case, case_data, random_data, solved
from tests.support.reference import assert_valid, optimum_by_enumeration

PROVEN = [name for name, known in EXPECTED.items() if known["status"] == "optimal"]
SLOW = ("paper-3x5", "season-", "rules-markdown")  # for `exact`; OMNIPRICE_TEST_SLOW=1 runs them too


@pytest.mark.slow
@pytest.mark.timeout(3_600)
@pytest.mark.parametrize("name", [n for n in PROVEN if os.environ.get("OMNIPRICE_TEST_SLOW") or not n.startswith(SLOW)])
def test_exact_reproduces_the_known_optimum(name):
    plan, known = solved(case_data(name), method="exact", time_limit=3_000), EXPECTED[name]["manufacturer"]
    assert plan.profit.manufacturer == pytest.approx(known, abs=0.01 + 1e-6 * abs(known))
    assert plan.quality.stop_reason == "optimal"
    assert_valid(case(name), plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_exact_agrees_with_full_enumeration(seed):
    data = random_data(seed, *((2, 2, 3, 2), (1, 3, 2, 2), (3, 1, 4, 2))[seed % 3])
    optimum = optimum_by_enumeration(Instance.model_validate(data))
    if optimum is None:
        with pytest.raises(Infeasible):
            solved(data, method="exact")
    else:
        assert solved(data, method="exact").profit.manufacturer == pytest.approx(optimum, rel=1e-7, abs=1e-3)


def in_other_units(data, money, customers):
    """Every field is scaled by what it measures."""
    factors = {
        **dict.fromkeys(("market_size", "capacity", "opening_stock"), customers),
        **dict.fromkeys(("replenishment_cost", "retailer_min_profit"), money * customers),
        **dict.fromkeys(("prices", "wholesale_price", "salvage_value", "direct_price"), money),
        "price_sensitivity": 1 / money,
        "max_changes": 1,
    }

    def scaled(value, factor):
        if isinstance(value, dict):
            return {k: scaled(v, factors.get(k, money if k.endswith("_cost") else factor)) for k, v in value.items()}
        if isinstance(value, list):
            return [scaled(item, factor) for item in value]
        return value * factor if type(value) in (int, float) else value

    return scaled(data, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize(("money", "customers"), [(1e3, 1), (1e-3, 1), (1, 1e6), (1e3, 1e6), (1e-3, 1e-3)])
@pytest.mark.parametrize("name", ["options-5", "options-7", "options-8", "rules-replan"])
def test_the_optimum_does_not_depend_on_the_units(name, money, customers, method):
    plan = solved(in_other_units(case_data(name), money, customers), method=method)
    assert plan.profit.manufacturer / money / customers == pytest.approx(EXPECTED[name]["manufacturer"], abs=0.01)
    assert plan.quality.stop_reason == "optimal"


def test_a_factory_far_larger_than_its_market():
    data = case_data("options-1")
    data["zones"][0]["demand"] = {}
    data["factory"] = {"unit_cost": 1, "holding_cost": 1, "capacity": {"min": 7e4, "max": 2e5}, "salvage_value": 5}
    assert solved(data, method="exact").profit.manufacturer == pytest.approx(3 * 2e5)
