"""The files of a plan under uncertainty, and of its replan."""

import pytest

import solver_core
from interchange import read_body, read_replan, write_hedge, write_plan, write_price_list, write_request
from solver_core import Request
from solver_core.replanning import next_request
from tests.support.files import csv_records, faults_of, opened, small_request


@pytest.fixture(scope="module")
def first():
    data = small_request() | {"options": {"gap": 0.05}, "uncertainty": {"season": 0.15, "period": 0.2, "draws": 100}}
    request = Request.model_validate(data)
    return request, solver_core.solve_request(request)


@pytest.fixture(scope="module")
def again(first):
    request = next_request(*first, read_replan(b"zone,week,units\nNorth,14,31\nSouth,14,22", first[0]))
    return request, solver_core.solve_request(request)


def by_first_cell(sheet):
    """Of rows that begin alike, the first."""
    return {row[0]: row[1:] for row in reversed(list(sheet.values))}


@pytest.mark.slow
def test_the_hedge_stands_beside_the_plans_own_quantities(first):
    request, plan = first
    hedge, rows = plan.risk.hedged, csv_records(write_hedge(plan, request.instance, "csv").content)
    made = [row for row in rows if row["quantity"] == "production"]
    assert [float(row["hedged"]) for row in made] == pytest.approx(hedge.production, abs=1e-6)
    assert [float(row["planned"]) for row in made] == pytest.approx([t.production for t in plan.periods], abs=1e-6)
    north = [row for row in rows if row["zone"] == "North"]
    assert [row["start"] for row in north] == [str(t.start) for t in plan.periods if t.zones[0].replenishment]
    assert [float(row["hedged"]) for row in north] == pytest.approx([*filter(None, hedge.order_up_to["North"])])
    assert float(north[0]["planned"]) == pytest.approx(plan.periods[0].zones[0].replenishment)  # it opens empty
    assert opened(write_hedge(plan, request.instance, "xlsx").content)["Hedge"].max_row == 4 + len(rows)
    without = plan.model_copy(update={"risk": None})
    assert "add uncertainty" in faults_of(write_hedge, without, request.instance, "csv")["uncertainty"]


def test_the_workbook_gives_the_risk_in_words_figures_and_a_chart(first):
    request, plan = first
    workbook, own = opened(write_plan(plan, request.instance, "xlsx", request.baseline).content), plan.risk.as_planned
    assert own.message in by_first_cell(workbook["Summary"])
    assert by_first_cell(workbook["Risk"])["Uplift over the baseline"] == tuple(dict(own.uplift).values())
    (chart,) = workbook["Risk"]._charts
    drawn = workbook["Risk"][chart.series[0].val.numRef.f.partition("!")[2].replace("$", "")]
    assert [cell.value for (cell,) in drawn] == own.uplift_histogram.shares
    assert by_first_cell(workbook["Stock-outs"])["South"] == ("As planned", *own.stock_out_chance["South"])
    assert ("Hedge" in workbook, "Review" in workbook) == (True, False)


@pytest.mark.slow
def test_a_replans_files_have_the_review_and_the_periods_that_are_left(again):
    request, plan = again
    sheet = opened(write_plan(plan, request.instance, "xlsx", request.baseline).content)["Review"]
    assert [chart.y_axis.scaling.min for chart in sheet._charts] == [0, 0]
    rows = by_first_cell(sheet)
    assert rows["W14"][:2] == rows["So far"][:2] == (plan.review.planned.units, plan.review.actual.units)
    assert rows["North"][1] == plan.review.zones[0].actual_units
    prices = csv_records(write_price_list(plan, request.instance, "csv").content)
    assert (prices[0]["valid_from"], prices[-1]["valid_to"]) == ("2027-04-12", "2027-05-02")


def test_a_replans_request_survives_the_round_trip(again):
    data = again[0].model_dump()
    data["review"]["zones"][1]["stock_due"] = [0, 5.5, 5.5]
    request = Request.model_validate(data)
    assert read_body(Request, write_request(request).content) == request
