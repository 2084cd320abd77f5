import json
from pathlib import Path

import pytest

from solver_core import Instance, Options, solve
from solver_core.schema import InvalidInput, parse
from solver_core.studies import StudyRequest, expand, solve_cell, summarise
from tests.support.files import FILES
from tests.support.instances import extended_request
from tests.support.markets import checked_plan, plain_market
from tests.support.seasons import small_season

INSTANCE = json.loads((Path(__file__).parents[1] / "cases" / "paper-1x3.json").read_text())["instance"]


def run(**fields):
    study = parse(StudyRequest, {"instance": INSTANCE, **fields})
    return summarise(study, {cell.index: solve_cell(cell) for cell in expand(study)})


@pytest.mark.slow
def test_rows_match_the_same_instances_solved_singly_within_their_gaps():
    result = run(kind="contract", wholesale_prices=[134, 137], dropship_shares=[0.2])
    assert result.complete
    for row in result.rows:
        contract = {"wholesale_price": row.wholesale_price, "dropship_share": row.dropship_share}
        instance = parse(Instance, INSTANCE | {"contract": contract | {"dropship": row.dropship_share is not None}})
        optimum = solve(instance, Options(method="exact", gap=0)).profit.manufacturer
        assert row.profit.manufacturer == pytest.approx(optimum, abs=row.absolute_gap + 0.01)
        assert (row.sales.dropship > 0) == (row.dropship_share is not None)


@pytest.mark.slow
def test_rows_have_the_range_of_their_profit_and_a_baseline_only_for_the_price_sensitivity():
    weak = {"name": "Weak", "changes": [{"path": "zones.*.market_size", "multiply": 0.5}]}
    fields = plain_market({}) | {"kind": "scenarios", "scenarios": [weak], "uncertainty": {"season": 0.2, "draws": 200}}
    base, row = run(**fields).rows
    assert base.risk.profit.p10 < base.risk.profit.mean < base.risk.hedged_profit.mean + 1e-9
    assert row.risk.profit.mean == pytest.approx(base.risk.profit.mean / 2, rel=0.05)

    request = small_season(kind="sensitivity", baseline={"direct_prices": [87.99] * 3, "lead_times": 3})
    for uncertainty, has_baseline in (({"season": 0.2}, False), ({"price_sensitivity": 0.2}, True)):
        cell = expand(parse(StudyRequest, request | {"uncertainty": uncertainty}))[1]
        assert bool(cell.request.baseline) == has_baseline
    with pytest.raises(InvalidInput, match="add the baseline"):
        parse(StudyRequest, request | {"uncertainty": {"price_sensitivity": 0.2}, "baseline": None})


@pytest.mark.slow
def test_an_infeasible_cell_is_a_row_with_its_cause():
    closed = {"name": "No factory", "changes": [{"path": "factory.capacity", "set": 0}]}
    base, row = run(kind="scenarios", scenarios=[closed]).rows
    assert (base.status, row.status, row.profit) == ("succeeded", "infeasible", None)
    assert "capacity" in row.error


def test_a_cell_that_is_stopped_is_cancelled():
    cell = expand(parse(StudyRequest, {"instance": INSTANCE, "kind": "sensitivity"}))[0]
    assert solve_cell(cell, should_stop=lambda: True).status == "cancelled"


@pytest.mark.slow
def test_a_recommendation_that_costs_the_retailer_against_today_and_lies_at_the_edge_says_both():
    result = run(**json.loads((FILES / "contract-range.json").read_text()))
    best = result.recommended.manufacturer
    assert (result.current.wholesale_price, result.current.dropship_share, best.wholesale_price) == (55, 0.2, 70)
    assert best.change.retailer > 0 > best.change_from_current.retailer
    assert best.change_from_current.retailer == pytest.approx(best.profit.retailer - result.current.profit.retailer)
    assert {"worse_than_current", "edge_of_range"} <= {note.code for note in result.notes}


def test_rows_of_a_market_have_each_retailers_figures():
    request = extended_request("no-worse-off")
    dearer = {"name": "Dearer", "changes": [{"path": "retailers.outlet.contract.wholesale_price", "add": 5}]}
    base, row = run(kind="scenarios", scenarios=[dearer], options={"gap": 0.05}, **request).rows
    plan = checked_plan(request, gap=0.05)
    assert [(each.id, each.profit) for each in base.retailers] == [(each.id, each.profit) for each in plan.retailers]
    deals = [sum(bool(period.retailers[r].deal) for period in plan.periods) for r in (0, 1)]
    assert [each.deal_periods for each in base.retailers] == deals != [0, 0]
    assert base.trade_spend == pytest.approx(sum(each.trade_spend for each in plan.retailers))
    online = [pair for period in plan.periods for pair in zip(period.retailers, period.zones, strict=True)]
    takings = sum(terms.online_price * zone.sales.online for terms, zone in online)  # each has one zone
    assert base.mean_price.online == pytest.approx(takings / base.sales.online)
    assert row.change.retailers["outlet"] < 0


def test_a_row_shows_how_far_the_stores_fall_short():
    short = {"name": "Short", "changes": [{"path": "factory.capacity", "set": 80}]}
    rows = run(kind="scenarios", scenarios=[short], **plain_market({"min_fill_rate": 0.5})).rows
    assert [row.retail_fill_rate for row in rows] == pytest.approx([1, 0.8])
