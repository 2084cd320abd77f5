"""One export of a portfolio's actual sales."""

import pytest

from interchange import read_job_or_portfolio, read_replan, write_portfolio_plan, write_portfolio_request
from interchange.sales.entry_points import read_actual_sales
from solver_core.replanning import next_request
from tests.support.files import faults_of
from tests.support.ranges import two_at_two_retailers
from tests.support.replans import planned, solved


@pytest.fixture(scope="module")
def first():
    data = two_at_two_retailers()
    for product in data["products"]:
        product["instance"]["periods"] = [{"label": f"W{week}"} for week in range(10, 14)]
        product["instance"]["zones"][0]["forecast"]["store"]["units"] = [100.37] * 4
        product["instance"]["contract"]["deals"]["offers"][0]["discount"] = 6
    return planned(data)


@pytest.mark.parametrize("heading", ["SKU", "Article no.", "Ref"])
def test_a_cumulative_export_gives_each_products_sales_and_corrects_the_earlier_weeks(first, heading):
    rows = ["A;north;W10;150;", "b;South;W10;90;", "Rival;north;W10;999;"]
    text = f"{heading};Store;Week;Units;Stock\n" + "\n".join(rows)
    rest = next_request(*first, read_replan(text.encode(), first[0], update_demand=False))
    text = text.replace("150", "170") + "\nA;north;W11;100;12\nB;closed;W10;5;"
    replan, reading = read_actual_sales(text.encode(), rest, {})
    assert [(own.sku, own.zone, own.period, own.units) for own in replan.earlier_sales + replan.sales] == [
        ("A", "north", 1, 170),
        ("B", "south", 1, 90),
        ("A", "north", 1, 100),
    ]
    assert [(own.sku, own.store_stock) for own in replan.products] == [("A", {"north": 12})]
    assert [notice.code for notice in reading.notices] == ["products_without_sales"]
    later = next_request(rest, solved(rest), replan)
    assert later.review.periods[0].actual.units == pytest.approx(rest.review.actual.units + 20)


def test_the_plans_own_csv_is_read_as_planned(first):
    request, plan = first
    file = write_portfolio_plan(plan, request, [own.plan for own in plan.products], "csv").content
    review = next_request(request, plan, read_replan(file, request, periods_done=2)).review
    assert (review.actual, review.differences, review.offers, review.assumed_units) == (review.planned, [], [], 0)


@pytest.mark.parametrize(
    "periods",
    [
        None,
        [{"label": f"W{week}"} for week in range(10, 14)],
        [{"label": str(week)} for week in range(1, 5)],
        [{"start": f"2027-03-0{day}", "end": f"2027-03-0{day}"} for day in range(1, 5)],
    ],
)
def test_a_replans_own_csv_is_read_as_planned(periods):
    data = two_at_two_retailers()
    for product in data["products"]:
        product["instance"] |= {"periods": periods} if periods else {}
        product["instance"]["zones"][0]["forecast"]["store"]["units"] = [100, 140, 180, 220]
    request, plan = planned(data)
    plan = solved(request := next_request(request, plan, read_replan(b'{"periods_done": 1}', request)))
    file = write_portfolio_plan(plan, request, [own.plan for own in plan.products], "csv").content
    review = next_request(request, plan, read_replan(file, request, periods_done=2)).review
    assert (review.actual.units, review.differences) == (pytest.approx(review.planned.units), [])


def test_a_portfolios_replan_survives_its_workbook(first):
    rest = next_request(*first, read_replan(b"sku,store,week,units\nA,north,W10,150", first[0]))
    assert read_job_or_portfolio(write_portfolio_request(rest).content) == rest


def test_stocks_may_be_given_by_sku(first):
    replan = read_replan(b'{"periods_done": 1, "products": {"A": {"warehouse_stock": 4}}}', first[0])
    assert [(own.sku, own.warehouse_stock) for own in replan.products] == [("A", 4)]


@pytest.mark.parametrize(
    ("text", "path", "words"),
    [
        ("sku,store,week,units\n", "rows", "no rows under the headings"),
        ("store,week,units\nnorth,W10,5", "columns", "SKU"),
        ("sku,store,week,units\nC,north,W10,5", "rows", "'A' and 'B'"),
    ],
)
def test_a_file_must_name_the_plans_products(first, text, path, words):
    assert words in faults_of(read_replan, text.encode(), first[0])[path]
