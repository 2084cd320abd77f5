"""What it costs to protect the volume and the retailers."""

import pytest

from solver_core import Request, solve_request
from solver_core.schema import parse
from solver_core.schema.plan import Profit
from solver_core.studies import Digest, Outcome, PortfolioStudyRequest, expand, solve_cell
from tests.studies.helpers import fault, result_of, study
from tests.support.files import with_value
from tests.support.seasons import coffee_alone, coffee_range


def protected(**rules):
    request = with_value(coffee_alone(), "instance.contract.deals.offers.1.fee", 900)
    return request | {"instance": request["instance"] | {"rules": rules}, "options": {"gap": 0}}


def earning(profit, gap):
    profits = Profit(manufacturer=profit, retailer=0, supply_chain=profit)
    return Outcome("succeeded", digest=Digest(profit=profits, absolute_gap=gap))


def units_of(plan):
    return sum(sum(dict(zone.sales).values()) for period in plan.periods for zone in period.zones)


def test_a_portfolios_cells_lift_each_protection_and_keep_all_other_terms():
    data = coffee_range()
    data["retailers"][0]["min_trading_margin"] = 5
    data["products"][0]["instance"]["rules"] = {"retailers_no_worse_off": True}
    data["products"][1]["instance"]["contract"]["retailer_min_trading_margin"] = 7
    cells = expand(parse(PortfolioStudyRequest, data | {"kind": "protection"}))

    def floors(request):
        market, discounter = request.retailers
        first, second, _ = (product.instance for product in request.products)
        assert (market.trade_budget, discounter.max_deals) == (3500, 2)
        own = first.rules.retailers_no_worse_off, second.contract.retailer_min_trading_margin
        return request.min_units, (market.min_trading_margin, discounter.no_worse_off, *own)

    kept, lifted = (5, True, True, 7), (None, False, False, None)
    assert [floors(cell.request) for cell in cells] == [
        *((27_000, kept), (None, kept), (27_000, lifted), (None, lifted)),
        *((units, kept) for units in (24_300, 25_650, 28_350, 29_700)),
    ]


@pytest.mark.slow
def test_the_cost_is_what_a_plan_without_the_floor_earns_more():
    free = solve_request(parse(Request, protected()))
    as_today = protected()
    as_today["instance"]["contract"]["deals"]["max_changes_from_baseline"] = 0
    today, floor = solve_request(parse(Request, as_today)), 15_000
    asked = study("protection", **protected(min_units=floor), volume_floors=[10 * floor])
    result = result_of(asked, *map(solve_cell, expand(asked)))
    base, _, unreachable = result.rows
    (cost,) = result.costs
    assert cost.cost == pytest.approx(free.profit.manufacturer - base.profit.manufacturer)
    assert (cost.protection, cost.too_small_to_tell, unreachable.status) == ("volume", False, "infeasible")
    assert base.units >= floor
    assert base.baseline.profit == free.baseline.profit
    assert base.baseline.units == pytest.approx(units_of(today))


@pytest.mark.parametrize(
    ("gain", "gaps", "words"),
    [
        (50, (10, 5), "costs 50.00. Allowing for the plans' gaps, it is from 40.00 to 55.00."),
        (12, (10, 5), "has a cost too small to tell: at most 17.00."),
        (-3, (1, 5), "has a cost too small to tell: at most 2.00."),
        (50, (None, None), "has a cost too small to tell."),
        (0, (0, 0), "costs nothing."),
    ],
)
def test_a_cost_within_the_gaps_is_too_small_to_tell(gain, gaps, words):
    asked = study("protection", **protected(retailers_no_worse_off=True))
    (cost,) = result_of(asked, *map(earning, (1000, 1000 + gain), gaps)).costs
    assert cost.message == f"Protecting the retailers {words}"
    assert cost.cost == max(gain, 0)


def test_a_request_without_protection_needs_floors_to_try():
    assert fault(study, "protection", **protected()).path == "volume_floors"
    assert [
        cell.request.instance.rules.min_units
        for cell in expand(study("protection", **protected(), volume_floors=[9, 5]))
    ] == [None, 5, 9]


def test_lifting_both_never_seems_to_gain_less_than_lifting_one():
    asked = study("protection", **protected(retailers_no_worse_off=True, min_units=9), volume_floors=[])
    costs = result_of(asked, *(earning(profit, 20) for profit in (1000, 1100, 1000, 1090))).costs
    assert [(cost.row, cost.cost, cost.most) for cost in costs] == [(1, 100, 110), (2, 0, 20), (1, 100, 110)]


def test_a_floor_above_one_that_is_out_of_reach_is_so_too():
    asked = study("protection", **protected(), volume_floors=[5, 7, 9])
    rows = result_of(asked, earning(9, 0), Outcome("failed"), Outcome("infeasible"), Outcome("failed")).rows
    assert [row.status for row in rows] == ["succeeded", "failed", "infeasible", "infeasible"]
