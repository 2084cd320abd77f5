import json
import random

import pytest

from benchmarks.demand_history import simulate
from interchange import read_history
from solver_core.estimation import DemandFit, fit_demand
from solver_core.schema import CHANNELS
from solver_core.schema.zone import Demand
from tests.support.files import small_instance

ROWS = simulate(small_instance(), weeks=40)


def fit(rows, pool="none"):
    return fit_demand(read_history(json.dumps(rows).encode(), controls=["promotion"]), pool)


def changed(channels, change):
    """The history, with these channels' rows changed in the zone North."""
    return [row | change(row) if row["zone"] == "North" and row["channel"] in channels else row for row in ROWS]


def warnings_of(result):
    return {notice.code: notice.message for notice in result.warnings}


def test_good_data_gets_only_the_warning_about_prices_that_follow_demand():
    assert list(warnings_of(fit(ROWS))) == ["prices_may_follow_demand"]


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("price_never_varied", lambda row: {"price": 49.9}),
        ("wrong_sign", lambda row: {"price": 100 - row["price"]}),
        ("never_sold", lambda row: {"units": 0}),
        ("no_estimate", lambda row: {"price": 30, "units": 5} if row["price"] < 45 else {"units": 0}),
    ],
)
def test_a_channel_that_the_data_cannot_tell_is_left_out_and_named(code, change):
    result = fit(changed(["online"], change))
    north, south = result.zones
    assert (list(north.demand), list(south.demand)) == (["store", "direct", "dropship"], list(CHANNELS))
    assert "online" in warnings_of(result)[code]
    assert "North" in warnings_of(result)[code]
    assert "South" not in warnings_of(result)[code]


def test_pooling_supplies_the_sensitivity_where_the_price_never_varied():
    north, south = fit(changed(["online"], lambda row: {"price": 49.9}), "sensitivities").zones
    assert north.demand["online"].price_sensitivity == south.demand["online"].price_sensitivity > 0


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("lead_time_never_varied", lambda row: {"lead_time": 3}),
        ("lead_time_wrong_sign", lambda row: {"lead_time": 5 - int(row["lead_time"])}),
        ("lead_time_confounded", lambda row: {"lead_time": row["price"] / 10}),
    ],
)
def test_a_lead_time_sensitivity_that_the_data_cannot_tell_is_zero(code, change):
    result = fit(changed(["direct"], change))
    assert code in warnings_of(result)
    assert result.zones[0].demand["direct"].lead_time_sensitivity == 0
    assert result.zones[0].standard_errors["direct"]["lead_time_sensitivity"] is None


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("control_never_varied", lambda row: {"promotion": 1}),
        ("control_confounded", lambda row: {"promotion": 70 - row["price"]}),
    ],
)
def test_a_control_that_the_data_cannot_tell_is_named(code, change):
    result = fit(changed(CHANNELS, change))
    assert "'promotion'" in warnings_of(result)[code]
    assert [list(zone.controls) for zone in result.zones] == [[], ["promotion"]]


def test_a_control_that_marks_closed_weeks_leaves_the_demand_of_the_open_ones():
    rows = [row | {"units": 0} if row["promotion"] else row for row in ROWS]
    marked, removed = fit(rows), fit([row for row in rows if not row["promotion"]])
    assert "control_no_estimate" in warnings_of(marked)
    assert dict(marked.zones[0].demand["direct"]) == pytest.approx(dict(removed.zones[0].demand["direct"]))


def test_a_zone_without_customers_is_named():
    result = fit(changed(CHANNELS, lambda row: {"units": 0, "market_size": 0}))
    assert ([zone.id for zone in result.zones], "North" in warnings_of(result)["no_customers"]) == (["South"], True)


def test_a_market_in_which_everybody_bought_has_no_estimate():
    rows = [row | {"market_size": sum(other["units"] for other in ROWS[i - i % 4 :][:4])} for i, row in enumerate(ROWS)]
    result = fit(rows)
    assert "market_size" in warnings_of(result)["no_estimate"]
    assert [zone.demand for zone in result.zones] == [{}, {}]


def test_zero_sales_are_data_and_leaving_them_out_is_noticed():
    rows = changed(["dropship"], lambda row: {"units": row["units"] // 10})
    kept, dropped = fit(rows), fit([row for row in rows if row["units"]])
    assert "dropship" in warnings_of(dropped)["missing_rows"]
    assert dropped.zones[0].demand["dropship"].price_sensitivity < kept.zones[0].demand["dropship"].price_sensitivity


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pool", ["none", "sensitivities", "all"])
def test_any_tiny_history_gives_finite_demand_that_a_request_accepts(pool):
    choose = random.Random(1)
    for _ in range(8):
        size, prices = choose.choice([1e-6, 4, 100, 1e15]), choose.sample([1e-9, 1, 2, 2.0001, 3, 1e12], 3)
        rows = [
            {"zone": zone, "period": period, "channel": channel, "market_size": size, "price": choose.choice(prices)}
            | {"units": size * choose.choice([0, 0, 1e-9, 0.1, 0.25]), "lead_time": choose.choice([1, 2])}
            | {"promotion": choose.choice([0, 1])}
            for zone in "ab"
            for period in range(choose.randint(1, 7))
            for channel in choose.sample(CHANNELS, choose.randint(1, 4))
        ]
        result = fit(rows, pool)
        assert DemandFit.model_validate_json(result.model_dump_json()) == result  # NaN and infinity would not survive
        for zone in result.model_dump()["zones"]:
            assert Demand.model_validate(zone["demand"]).model_dump(exclude_none=True) == zone["demand"]
