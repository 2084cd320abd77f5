"""Faults in a synthetic history are set aside and named, and what is real stays."""

import datetime

import numpy as np
import pytest

from benchmarks import demand_robustness
from benchmarks.demand_history import as_csv
from interchange import read_history, read_season
from solver_core.estimation import fit_demand
from solver_core.estimation.price_points import posted
from solver_core.schema import InvalidInput
from solver_core.seasons import Answers

FIRST = datetime.date(2024, 1, 1)
VOLUMES = {"North": 200, "South": 300}


def history(periods=104, days=7, volumes=VOLUMES, noise=0.05):
    """Every fifth period has a price cut."""
    random, rows = np.random.default_rng(0), []
    for zone, volume in volumes.items():
        for period in range(periods):
            price = {2: 3.99, 7: 4.49}.get(period % 10, 4.99)
            units = random.poisson(volume * (price / 4.99) ** -3 * random.lognormal(0, noise))
            rows.append({"zone": zone, "date": day(period, days), "price": price, "units": int(units)})
    return rows


def day(period, days=7):
    return FIRST + datetime.timedelta(days=period * days)


def changed(rows, zone, dates, **changes):
    """A change may be a function of the old value. Without any, the rows are removed."""
    dates = {day(each) if isinstance(each, int) else each for each in dates}
    hit = lambda row: zone in (None, row["zone"]) and row["date"] in dates  # noqa: E731
    new = lambda row: {name: to(row[name]) if callable(to) else to for name, to in changes.items()}  # noqa: E731
    return [row | new(row) if hit(row) else row for row in rows if changes or not hit(row)]


def fit(rows, horizon=13, **options):
    return fit_demand(read_history(as_csv(rows).encode(), guess=True), horizon=horizon, **options)


def season(rows, into=None, keep=False, **answers):
    answers = Answers(**answers) if into else Answers(wholesale_price=3, unit_cost=1.5, **answers)
    return read_season(as_csv(rows).encode(), "history", answers, into=into, keep=keep)


def named(result):
    return [(each.zone, each.reason, each.first_period, each.periods) for each in result.set_aside]


def forecast(result, zone=0):
    return result.zones[zone].forecast.store.units


ROWS = history()
CLEAN = fit(ROWS)


@pytest.mark.parametrize(
    ("zone", "periods", "changes", "reason"),
    [
        ("North", [100], {"units": lambda units: 100 * units}, "wild_units"),
        ("North", [103], {"units": lambda units: 10 * units}, "wild_units"),
        ("North", [42], {"units": lambda units: 10 * units}, "wild_units"),  # in a deal
        ("North", [0], {"units": lambda units: units // 10}, "wild_units"),
        ("North", [100], {"units": 917}, "wild_units"),
        ("North", [51], {"price": 499}, "wild_price"),
        ("North", [52], {"price": 0.399}, "wild_price"),
        ("North", [51], {"price": 9.94}, "wild_price"),
        ("North", [30], {"units": -3}, "returns"),
        ("North", [103], {"units": 0}, "no_trade"),
        ("South", range(40, 60), {"units": 0}, "no_trade"),
        ("South", range(70), {"units": 0}, "not_yet_open"),
        ("South", range(103), {"units": 0}, "not_yet_open"),
        ("South", range(88, 104), {"units": 0}, "closed"),
    ],
)
def test_a_fault_is_named_and_hardly_moves_the_fit(zone, periods, changes, reason):
    result = fit(changed(ROWS, zone, periods, **changes))
    assert named(result) == [(zone, reason, str(day(periods[0])), len(periods))]
    assert result.summary.elasticity == pytest.approx(CLEAN.summary.elasticity, rel=0.03)
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.03)
    (warning,) = [each for each in result.warnings if each.code == reason]
    assert f"keep_sales={zone}:{day(periods[0])}" in warning.message
    assert zone in warning.wording
    assert "keep_sales" not in warning.wording


def test_several_faults_do_not_hide_each_other():
    rows = changed(changed(ROWS, "South", range(30), units=0), "South", [60], units=0)
    rows = changed(changed(rows, "North", [10, 33, 80], units=lambda units: 100 * units), "North", [70], price=49.9)
    result = fit(rows)
    assert (
        sorted(each.reason for each in result.set_aside)
        == ["no_trade", "not_yet_open", "wild_price"] + ["wild_units"] * 3
    )
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.03)


@pytest.mark.parametrize(("periods", "volumes"), [(12, VOLUMES), (26, {"North": 200})])
@pytest.mark.parametrize("changes", [{"units": 2_000}, {"units": 0}, {"price": 49.9}])
def test_a_short_history_is_screened_too(periods, volumes, changes):
    assert [each[2] for each in named(fit(changed(history(periods, 7, volumes), "North", [5], **changes)))] == [
        str(day(5))
    ]


@pytest.mark.parametrize(
    ("column", "usual", "reason"),
    [("market_size", 2_000, "wild_market_size"), ("wholesale_price", 3, "wild_wholesale_price")],
)
def test_the_other_figures_are_screened_too(column, usual, reason):
    rows = [row | {column: usual} for row in ROWS]
    result = fit(changed(rows, "North", [90], **{column: 100 * usual}), None)
    assert named(result) == [("North", reason, str(day(90)), 1)]
    assert result.summary.elasticity == pytest.approx(fit(rows, None).summary.elasticity, rel=0.01)


@pytest.mark.parametrize(
    ("zone", "periods", "changes"),
    [
        ("North", [50], {"price": 4.49, "units": 2_000}),
        ("North", [50], {"price": 2.49, "units": 5_000}),
        ("North", [50], {"price": 0.99, "units": 3_000}),
        ("North", [50], {"units": 500}),
        ("North", [50], {"price": 4.49, "units": 1_000}),
        (None, [50], {"units": lambda units: 10 * units}),  # in all zones
        ("North", [47, 99], {"units": lambda units: 10 * units}),  # each year
        ("North", [50, 51], {"units": lambda units: 10 * units}),
        ("North", [5, 24, 40, 66, 83], {"units": lambda units: 10 * units}),  # bulk orders
        ("North", range(60, 104), {"units": lambda units: units // 10}),
    ],
)
def test_real_deals_events_and_changes_of_level_stay(zone, periods, changes):
    assert named(fit(changed(ROWS, zone, periods, **changes))) == []


def test_the_zeros_of_slow_and_of_lumpy_sellers_stay():
    assert named(fit(history(volumes={"North": 0.15, "South": 1, "West": 4}))) == []
    idle = np.flatnonzero(np.random.default_rng(1).random(104) < 0.5).tolist()
    assert named(fit(changed(ROWS, "North", idle, units=0))) == []


@pytest.mark.parametrize("changes", [{}, {"units": 0}])
def test_a_closed_store_is_not_planned(changes):
    rows = changed(ROWS, "South", range(88, 104), **changes)
    assert set(forecast(fit(rows), 1)) == {0}
    built = season(rows)
    assert (built.zones, built.request.instance.evidence.zones_left_out) == (["North"], ["South"])
    assert "closed" in [each.code for each in built.warnings]


@pytest.mark.parametrize("changes", [{"units": 0}, {"units": 2}, {"units": 0, "price": 0.01}])
def test_stray_sales_do_not_keep_a_closed_store_open(changes):
    rows = changed(changed(ROWS, "South", range(84, 104), **changes), "South", [87, 90, 91, 101], units=1)
    result = fit(rows)
    assert set(forecast(result, 1)) == {0}
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.03)


def test_one_zones_decline_does_not_lower_the_others_forecast():
    result = fit(changed(ROWS, "South", range(70, 104), units=lambda units: units // 3))
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.05)


def test_a_closed_channel_leaves_the_zones_others():
    online = [row | {"channel": "online"} for row in changed(ROWS, "South", range(80, 104), units=0)]
    zones = season([row | {"channel": "store"} for row in ROWS] + online).request.instance.zones
    assert [list(zone.forecast.channels) for zone in zones] == [["store", "online"], ["store"]]


def test_where_every_zone_has_stopped_the_forecast_says_that_it_goes_on():
    result = fit(changed(ROWS, None, range(96, 104), units=0))
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.03)
    assert "zone_stopped" in [each.code for each in result.warnings]


def test_a_store_that_closes_each_winter_is_planned_for_the_summer():
    winters = [period for period in range(104) if not 10 <= period % 52 < 44]
    units = forecast(fit(changed(ROWS, "South", winters, units=0), 20), 1)
    assert units == pytest.approx([0] * 10 + [300] * 10, rel=0.05)


@pytest.mark.parametrize("changes", [{}, {"units": 0}])
@pytest.mark.parametrize("price", [{}, {"price": 4.99}])
@pytest.mark.parametrize("start", [None, datetime.date(2026, 6, 3)])
def test_days_without_trade_are_planned_without_sales(changes, price, start):
    days = [day(period, 1) for period in range(98)]
    rows = changed([row | price for row in history(98, 1)], None, [d for d in days if d.weekday() == 6], **changes)
    rows = changed(rows, "North", [d for d in days if d.weekday() == 5], **changes)
    instance = season(rows, start=start, **({"elasticity": 3} if price else {})).request.instance
    for zone, shut in zip(instance.zones, ({5, 6}, {6}), strict=True):
        due = [0 if period.start.weekday() in shut else VOLUMES[zone.id] for period in instance.periods]
        assert zone.forecast.store.units == pytest.approx(due, rel=0.2 if price else 0.05)
        assert zone.evidence.store.usual_units == pytest.approx(np.mean(due), rel=0.25)


@pytest.mark.parametrize("changes", [{}, {"units": 0}])
def test_a_holiday_comes_round_again_and_an_outage_does_not(changes):
    rows = changed(history(720, 1), None, [datetime.date(2024, 12, 25), datetime.date(2024, 12, 22)], **changes)
    result = fit(rows)
    idle = [period.start for period, units in zip(result.periods, forecast(result), strict=True) if not units]
    assert idle == [datetime.date(2025, 12, 25)]


@pytest.mark.parametrize("keep", ["all", "north", "South, North:2025-12-01"])
def test_what_was_set_aside_can_be_kept(keep):
    result = fit(changed(ROWS, "North", [100], units=19_700), keep_sales=keep)
    assert (named(result), result.zones[0].fit.periods) == ([], 104)


def test_a_season_asks_what_to_keep_only_if_something_was_set_aside():
    rows = changed(ROWS, "South", range(88, 104))
    asked = [[question.name for question in season(each).questions] for each in (ROWS, rows)]
    assert ["keep_sales" in names for names in asked] == [False, True]
    assert season(rows, keep_sales="South").zones == ["North", "South"]


def test_a_request_whose_zones_are_kept_is_told_of_a_closed_one():
    rows = [row | {"market_size": 2_000} for row in ROWS]
    request = season(rows).request
    instance = request.instance.model_copy(update={"zones": request.instance.calibrated_zones()})
    built = season(changed(rows, "South", range(88, 104)), request.model_copy(update={"instance": instance}), keep=True)
    assert "store in South" in {each.code: each.message for each in built.assumptions}["closed_zones_kept"]


@pytest.mark.parametrize("returned", [0, 3])
@pytest.mark.parametrize("money", ["price", "revenue"])
def test_returns_that_cancel_a_periods_sales_do_not_move_the_fit(returned, money):
    rows = [*ROWS, ROWS[100] | {"units": -ROWS[100]["units"] - returned, "price": 3.99}]
    if money == "revenue":
        rows = [
            {name: row[name] for name in ("zone", "date", "units")} | {money: row["units"] * row["price"]}
            for row in rows
        ]
    result = fit(rows)
    assert named(result) == [("North", "returns" if returned else "no_trade", str(day(100)), 1)]
    assert forecast(result) == pytest.approx(forecast(CLEAN), rel=0.01)


def test_keeping_one_leaves_the_others_and_a_wrong_name_is_refused():
    rows = changed(changed(ROWS, "North", [100], units=19_700), "South", range(88, 104))
    result = fit(rows, keep_sales=f"South:{day(88)}")
    assert [each.reason for each in result.set_aside] == ["wild_units"]
    assert forecast(result, 1) == pytest.approx(forecast(CLEAN, 1), rel=0.03)
    for name in ("Nort", "North:2025-12-02"):
        with pytest.raises(InvalidInput, match="is not in the history"):
            fit(rows, keep_sales=name)


def test_prices_from_revenue_become_posted_ones():
    random = np.random.default_rng(0)
    rows = [
        {name: row[name] for name in ("zone", "date", "units")}
        | {"revenue": round(row["units"] * row["price"] * random.uniform(0.99, 1), 2)}
        for row in ROWS
    ]
    instance = season(rows).request.instance
    assert instance.price_list == pytest.approx([3.99 + step / 10 for step in range(11)])
    assert [zone.forecast.store.price for zone in instance.zones] == [4.99, 4.99]


@pytest.mark.parametrize(
    ("price", "seen", "expected"),
    [
        (3.9560625, [], 3.99),
        (4.96, [4.95, 4.96, 4.97, 4.98], 4.99),
        (4.9312, [4.95, 4.95, 4.95, 4.9312], 4.95),
        (655, [645] * 3 + [649] * 3 + [652] * 3 + [655] * 3, 655),
        (3.87, [3.87] * 5, 3.87),
        (1.459, [1.459] * 5, 1.459),
        (649.99, [], 649.99),
        (1287.3333, [], 1299),
    ],
)
def test_only_an_average_is_moved_to_a_price_point(price, seen, expected):
    assert posted(price, seen) == expected


def test_unmarked_deals_of_late_do_not_become_the_regular_price():
    assert fit(changed(ROWS, "North", [93, 94, 96, 98, 100], price=4.49)).zones[0].forecast.store.price == 4.99
    assert fit(changed(ROWS, "North", range(96, 104), price=4.49)).zones[0].forecast.store.price == 4.49


def test_a_run_of_deals_at_several_prices_does_not_become_the_regular_price():
    rows = changed(changed(ROWS, "North", [98, 99, 103], price=4.49), "North", [100, 101, 102], price=3.99)
    assert fit(rows).zones[0].forecast.store.price == 4.99


@pytest.mark.parametrize("seed", range(4))
def test_random_faults_in_random_histories_hardly_move_the_fit(seed):
    for from_sound, from_lacking, about in demand_robustness.trial(
        seed, list(demand_robustness.FAULTS)[seed::4]
    ).values():
        assert from_lacking < 0.05, about
        assert from_sound < 0.1, about  # the rows that are lost count too
    assert not any(demand_robustness.false_alarms(seed).values())
