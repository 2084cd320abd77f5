import json
from pathlib import Path

import pytest

from solver_core.schema import Plan, parse
from solver_core.schema.plan import ByChannel, Profit
from solver_core.studies import Digest, Outcome, StudyRequest, digest
from solver_core.studies.result import MeanPrices
from tests.studies.helpers import codes, result_of

CASES = Path(__file__).parents[1] / "cases"
INSTANCE = json.loads((CASES / "paper-3x5.json").read_text())["instance"]
INSTANCE["contract"] |= {"wholesale_price": 135, "dropship_share": 0.1}
CONTRACT = parse(
    StudyRequest,
    {"kind": "contract", "instance": INSTANCE, "wholesale_prices": [134, 135], "dropship_shares": [0.1, 0.2]},
)
SENSITIVITY = parse(StudyRequest, {"kind": "sensitivity", "instance": INSTANCE})
INFEASIBLE = Outcome("infeasible", error="Supply is short.")


def earns(manufacturer, retailer, gap=0.0, **figures):
    profit = Profit(manufacturer=manufacturer, retailer=retailer, supply_chain=manufacturer + retailer)
    return Outcome("succeeded", digest=Digest(profit=profit, gap=0.0, absolute_gap=gap, **figures))


def test_viable_rows_leave_neither_side_worse_off_than_the_benchmark():
    result = result_of(
        CONTRACT, earns(90, 30), earns(100, 20), earns(130, 19), earns(120, 20), earns(101, 60), INFEASIBLE
    )
    assert result.complete
    assert result.benchmark.index == 1
    assert [row.viable for row in result.rows] == [False, True, False, True, True, False]
    assert (result.recommended.manufacturer.index, result.recommended.supply_chain.index) == (3, 4)
    assert (result.rows[4].change.retailer, result.rows[4].relative_change.retailer) == (40, 2)
    assert (result.rows[5].profit, result.rows[5].error) == (None, "Supply is short.")
    assert set(codes(result)) == {"worse_than_current", "edge_of_range"}


def test_it_says_when_no_dropship_contract_is_viable():
    result = result_of(CONTRACT, earns(90, 30), earns(100, -20), earns(130, -1), earns(99, 50), INFEASIBLE, INFEASIBLE)
    assert (result.recommended.manufacturer, result.recommended.supply_chain) == (None, None)
    assert codes(result) == ["benchmark_not_viable", "no_viable_dropship"]


def test_without_a_benchmark_the_retailer_only_has_to_break_even():
    result = result_of(CONTRACT, INFEASIBLE, INFEASIBLE, earns(-5, 0), earns(50, -1), INFEASIBLE, INFEASIBLE)
    assert result.benchmark is None
    assert result.recommended.manufacturer.index == 2
    assert codes(result) == ["no_benchmark", "worse_than_current", "edge_of_range"]


@pytest.mark.parametrize("status", ["running", "failed", "cancelled"])
def test_an_unsettled_row_holds_back_the_verdict_on_dropship(status):
    result = result_of(CONTRACT, earns(90, 30), earns(100, 20), INFEASIBLE, INFEASIBLE, INFEASIBLE, Outcome(status))
    assert result.complete == (status != "running")
    assert result.rows[5].viable is None
    assert codes(result) == ["partial"]


def contract_study(prices, shares, **fields):
    grid = {"wholesale_prices": prices, "dropship_shares": shares}
    return parse(StudyRequest, {"kind": "contract", "instance": INSTANCE, **grid, **fields})


@pytest.mark.parametrize(
    ("prices", "winner", "edge"),
    [
        ([130, 135, 140], 3, "lowest"),
        ([130, 135, 140], 4, None),
        ([130, 135, 140], 5, "highest"),
        ([0, 135, 140], 3, None),
    ],
)
def test_a_winner_is_noted_where_a_better_one_could_lie_beyond_it(prices, winner, edge):
    result = result_of(contract_study(prices, [0.1]), *(earns(200 if i == winner else 100 + i, 10) for i in range(6)))
    assert codes(result) == (["edge_of_range"] if edge else [])
    assert all(f"has the {edge} wholesale price that was tried" in note.message for note in result.notes)


def test_todays_contract_is_added_on_request_and_is_missed_otherwise():
    outcomes = earns(90, 10), earns(120, 20), earns(100, 50)
    without = result_of(contract_study([140], [0.1]), *outcomes[:2])
    assert (without.current, codes(without)) == (None, ["current_not_compared"])

    result = result_of(contract_study([140], [0.1], include_current=True), *outcomes)
    assert (result.current.index, result.current.wholesale_price, result.current.dropship_share) == (2, 135, 0.1)
    change = result.recommended.manufacturer.change_from_current
    assert (change.manufacturer, change.retailer, codes(result)) == (20, -30, ["worse_than_current"])
    assert len(contract_study([135], [0.1], include_current=True).variants()) == 2


@pytest.mark.parametrize(("planned", "is_far"), [(141, False), (170, True)])
def test_a_base_plan_far_from_todays_prices_is_noted(planned, is_far):
    study = parse(StudyRequest, {"kind": "sensitivity", "instance": INSTANCE, "current_prices": {"direct": 138}})
    base = earns(1, 1, mean_price=MeanPrices(store=planned, online=None, direct=138, dropship=138))
    assert ("far_from_current_prices" in codes(result_of(study, base))) == is_far


@pytest.mark.parametrize(("units", "is_nothing"), [(1e-9, True), (50, False)])
def test_a_study_in_which_nothing_sells_says_so(units, is_nothing):
    base = earns(1, 1, sales=ByChannel(store=units, online=0, direct=0, dropship=0))
    assert ("next_to_nothing_sells" in codes(result_of(SENSITIVITY, base))) == is_nothing


def test_a_study_that_has_not_begun_has_queued_rows():
    result = result_of(CONTRACT)
    assert [row.status for row in result.rows] == ["queued"] * 6
    assert (result.complete, result.benchmark, codes(result)) == (False, None, ["partial"])


def test_rows_within_their_gaps_are_tied():
    result = result_of(
        CONTRACT, earns(90, 1), earns(100, 1, gap=5), earns(104, 1), earns(106, 1), earns(90, 2), earns(96, 1)
    )
    assert [row.tied_with for row in result.rows] == [[4], [2, 5], [1], [], [0], [1]]
    assert "The benchmark (wholesale price 135, no dropship) is tied with" in result.notes[-1].message


def test_a_row_without_a_bound_is_flagged():
    unproven = Outcome("succeeded", digest=Digest(profit=earns(5, 1).digest.profit))
    assert "gap_not_reached" in codes(result_of(SENSITIVITY, earns(9, 1), unproven))


def test_changes_are_against_the_base_case_and_keep_their_sign_over_a_loss():
    base, row = earns(-100, 0, production=200, mean_lead_time=2), earns(-50, 10, production=190)
    _, row, infeasible, *_ = result_of(SENSITIVITY, base, row, INFEASIBLE).rows
    assert dict(row.change) == {
        "manufacturer": 50,
        "retailer": 10,
        "supply_chain": 60,
        "production": -10,
        "mean_lead_time": None,
        "retailers": {"retailer": 10},
    }
    assert (row.relative_change.manufacturer, row.relative_change.retailer) == (0.5, None)
    assert (infeasible.change, row.viable) == (None, None)


def test_an_infeasible_base_case_leaves_the_changes_empty():
    result = result_of(SENSITIVITY, INFEASIBLE, earns(1, 1))
    assert result.rows[1].change is None
    assert "base_infeasible" in codes(result)


def test_a_digest_weights_prices_and_lead_times_by_sales():
    def period(number, price, lead_time, store, direct):
        sales = {"store": store, "online": 0, "direct": direct, "dropship": 1}
        zone = {"zone": "a", "store_price": price + 1, "lead_time": lead_time, "replenishment": 0, "store_stock": 0}
        zone |= {"sales": sales, "demand": sales | {"direct": 4}}
        return {
            "period": number,
            "direct_price": price,
            "online_price": None,
            "production": 7,
            "warehouse_stock": 0,
            "zones": [zone],
        }

    quality = {"method": "auto", "seconds": 1, "stop_reason": "gap_reached", "retailer_regret": 0}
    plan = Plan(
        contract={"wholesale_price": 5},
        capacity=8,
        profit=earns(99, 1).digest.profit,
        breakdown={"manufacturer": {}, "retailer": {}},
        quality=quality | {"upper_bound": 100, "gap": 0.01, "absolute_gap": 1},
        periods=[period(1, 10, 1, store=3, direct=0), period(2, 20, 5, store=1, direct=2)],
        warnings=[{"code": "direct_orders_refused", "message": "…"}],
    )
    figures = digest(plan)
    assert dict(figures.sales) == {"store": 4, "online": 0, "direct": 2, "dropship": 2}
    assert dict(figures.mean_price) == {"store": 13.5, "online": None, "direct": 20, "dropship": 15}
    assert (figures.production, figures.direct_fill_rate, figures.mean_lead_time) == (14, 0.25, 4)
    assert (figures.gap, figures.absolute_gap, figures.warnings) == (0.01, 1, ["direct_orders_refused"])
