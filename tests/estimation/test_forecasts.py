"""Fits of synthetic exports, which have no market sizes."""

import datetime
import math
import random

import pytest

from benchmarks.demand_history import PROMOTION_EFFECT, as_csv, expected_units, export, simulate
from interchange import fit_history
from solver_core.estimation import DemandFit, FitOptions
from solver_core.schema import CHANNELS
from tests.support.files import faults_of, small_instance

ROWS = export(zones=4, weeks=60)


def fit(rows, horizon=4, **options):
    return fit_history(as_csv(rows).encode(), FitOptions(horizon=horizon, **options), guess=True)


def warnings_of(result):
    return {notice.code: notice.message for notice in result.warnings}


def assert_forecast_is_true(result, season, within):
    for number, zone in enumerate(result.zones):
        store = zone.forecast.store
        true = [expected_units(number, store.price, period.start, season) for period in result.periods]
        assert store.units == pytest.approx(true, rel=within)


def test_the_forecast_is_at_regular_prices_with_promotions_off():
    result = fit(ROWS)
    assert [zone.forecast.store.price for zone in result.zones] == [3.0, 3.1, 3.2, 3.0]
    assert_forecast_is_true(result, season=0, within=0.04)
    assert result.zones[1].customers.elasticity == pytest.approx(-3.1, rel=0.1)
    assert (result.summary.seasonal, result.periods[0].start) == (False, datetime.date(2026, 12, 21))
    assert list(warnings_of(result)) == ["columns_guessed", "no_season", "prices_may_follow_demand"]


def test_a_promotions_lift_and_discount_become_an_offer():
    (retailer,) = fit(export(zones=2, weeks=200), switching=0.01).retailers
    (offer,) = retailer.offers
    assert (offer.id, offer.lift) == ("Feature", pytest.approx(PROMOTION_EFFECT, abs=0.05))
    assert (retailer.contract.wholesale_price, offer.discount) == (2, pytest.approx(0.4, abs=0.1))


def test_a_long_history_gives_the_seasons_shape_and_a_short_one_does_not():
    result = fit(export(zones=3, weeks=110, season=0.5), horizon=52)
    assert_forecast_is_true(result, season=0.5, within=0.1)
    assert result.summary.holdout_error < 0.08
    assert "a year and a half" in warnings_of(fit(export(zones=3, weeks=60, season=0.5)))["no_season"]


def test_months_as_a_control_give_the_shape_of_a_single_year():
    rows = export(zones=3, weeks=53, season=0.5)
    result = fit(
        [row | {"Month": f"{datetime.date.fromisoformat(row['Date']):%b}"} for row in rows],
        40,
        controls=["Feature,Month"],
    )
    assert len(result.zones[0].controls) == 12
    assert_forecast_is_true(result, season=0.5, within=0.25)


def test_a_year_among_the_controls_stands_for_the_trend():
    rows = export(zones=2, weeks=130, season=0.3)
    days = [datetime.date.fromisoformat(row["Date"]) for row in rows]
    grown = [
        row
        | {
            "Cartons": round(row["Cartons"] * 1.2 ** ((day - days[-1]).days / 365)),
            "Month": day.month,
            "Year": day.year,
        }
        for row, day in zip(rows, days, strict=True)
    ]
    assert fit(grown, controls=["Feature,Month,Year"]).zones[0].controls["Year"].coefficient == pytest.approx(
        0.22, abs=0.06
    )


def test_the_default_switching_leaves_room_for_the_peaks():
    assert fit(ROWS).summary.switching == 0.25
    rows = [row | {"Cartons": row["Cartons"] * (1 + 99 * row["Feature"])} for row in ROWS]
    for zone in fit(rows).zones:
        peak = max(row["Cartons"] for row in rows if row["Store"] == zone.id)
        assert peak < zone.forecast.store.units[0] / zone.customers.switching < 2 * peak
    cramped = fit(rows, switching=0.25)
    assert "switching_too_high" in warnings_of(cramped)
    assert 2 < cramped.promotions[0].lift < 8


def test_a_thin_zone_takes_its_sensitivity_from_the_others_and_keeps_its_level():
    late = [row | {"Store": "new", "Cartons": 40} for row in ROWS if row["Store"] == "S0" and row["Cost price"] == 2][
        -2:
    ]
    result = fit(ROWS + late)
    new = result.zones[-1]
    assert (new.forecast.store.units[0], new.customers.elasticity) == pytest.approx((40, -3), rel=0.1)
    assert "new" in warnings_of(result)["zone_pooled"]


def test_a_zone_with_enough_history_keeps_its_own_sensitivity():
    steep = [row | {"Cartons": round(row["Cartons"] * math.exp(3 - row["Shelf price"]))} for row in ROWS]
    result = fit([own if own["Store"] == "S3" else row for row, own in zip(ROWS, steep, strict=True)])
    assert result.zones[3].customers.elasticity < 1.5 * result.zones[0].customers.elasticity


@pytest.mark.parametrize(("name", "parts"), [("Total", ("S0", "S1", "S2", "S3")), ("West", ("S1", "S2"))])
def test_a_zone_that_sums_others_is_named_and_left_out(name, parts):
    weeks = [ROWS[i : i + 4] for i in range(0, len(ROWS), 4)]
    sums = [
        week[0] | {"Store": name, "Cartons": sum(r["Cartons"] for r in week if r["Store"] in parts)} for week in weeks
    ]
    result = fit(ROWS + sums)
    assert [(zone.id, zone.reason) for zone in result.left_out] == [(name, "total_zone")]
    assert f"({', '.join(parts)})" in warnings_of(result)["total_zone"]


@pytest.mark.parametrize("behaviour", ["rule", "optimal", "uniform"])
def test_the_behaviour_that_set_the_prices_tests_best(behaviour):
    """Zones have sensitivities of 1/2 and 2. Early price tests let the fit tell them, and are no part of any rule."""
    draw, rows = random.Random(0), []
    for week in range(60):
        cost = draw.choice([1.0, 1.5, 2.0, 2.5])
        sold = lambda price, beta: 2_000 * math.exp(-beta * (price - 3))  # noqa: E731
        grid = [cost + step / 100 for step in range(300)]
        shared = max(grid, key=lambda price: (price - cost) * (sold(price, 0.5) + sold(price, 2)))
        for beta in (0.5, 2):
            price = {"rule": 2.5 + 0.5 * cost, "optimal": cost + 1 / beta, "uniform": shared}[behaviour]
            price += draw.choice([0.3, 0.6]) * (week < 30)
            rows.append(
                {"zone": beta, "week": week, "price": price, "units": sold(price, beta), "wholesale_price": cost}
            )
    (retailer,) = fit(rows, switching=0.001).retailers
    assert retailer.pricing.behaviour == behaviour
    assert retailer.backtest[behaviour] == min(retailer.backtest.values()) < 0.07
    assert retailer.pricing.pass_through == (pytest.approx(0.5, abs=0.1) if behaviour == "rule" else None)


def test_the_held_out_periods_do_not_reach_the_second_fit():
    cut = ROWS[-48]["Date"]
    changed = [row | {"Cartons": row["Cartons"] / 2} if row["Date"] >= cut else row for row in ROWS]
    assert fit(changed).summary.holdout_error == pytest.approx(1, abs=0.1)
    dearer = [row | {"Shelf price": row["Shelf price"] * 2} if row["Date"] >= cut else row for row in ROWS]
    assert fit(dearer).retailers[0].backtest["rule"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("size", [{}, {"market_size": 400}])
def test_a_control_that_is_never_near_zero_is_held_at_its_latest_value(size):
    sales = {2025: (220, 165, 116, 198, 135), 2026: (239, 185, 133, 218, 153)}
    rows = [
        {"zone": "North", "period": 5 * (year - 2025) + i, "price": price, "units": units, "year": year} | size
        for year in sales
        for i, (price, units) in enumerate(zip((40, 45, 50, 42, 48), sales[year], strict=True))
    ]
    result = fit(rows, None, controls=["year"])
    store = result.zones[0].demand["store"]
    sold = result.zones[0].market_size / (1 + math.exp(45 * store.price_sensitivity - store.attraction))
    assert (sold, result.held_controls) == (pytest.approx(185, rel=0.03), {"year": 2026})
    assert "2026" in warnings_of(result)["control_held"]


def test_a_history_with_market_sizes_is_forecast_too_and_needs_no_switching():
    instance = small_instance()
    instance = instance.model_copy(update={"zones": [instance.zones[0].model_copy(update={"market_size": [5_000]})]})
    rows = simulate(instance, weeks=60)
    zone, odds = fit(rows).zones[0], {}
    for channel, own in zone.forecast:
        true = getattr(instance.zones[0].demand, channel)
        wait = getattr(true, "lead_time_sensitivity", 0) * getattr(own, "lead_time", 0)
        odds[channel] = math.exp(true.attraction - true.price_sensitivity * own.price - wait)
    for channel, own in zone.forecast:
        assert own.units[0] / zone.market_size == pytest.approx(odds[channel] / (1 + sum(odds.values())), rel=0.15)
    assert zone.customers.switching == pytest.approx(
        sum(own.units[0] for _, own in zone.forecast) / zone.market_size, rel=0.01
    )
    assert "market sizes" in faults_of(lambda _: fit(rows, switching=0.2), None)["switching"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pool", [None, "none", "sensitivities", "all"])
def test_any_tiny_export_gives_a_finite_answer(pool):
    choose = random.Random(2)
    for _ in range(2):
        scale, prices = choose.choice([1e-6, 4, 100, 1e12]), choose.sample([1e-9, 1, 2, 2.0001, 3, 1e12], 3)
        rows = [
            {"zone": zone, "period": period, "channel": channel, "price": choose.choice(prices)}
            | {"units": scale * choose.choice([0, 0, 1e-9, 0.1, 0.25]), "lead_time": choose.choice([1, 2])}
            | {"promotion": choose.choice([0, 1]), "wholesale_price": choose.choice([*prices, ""])}
            for zone in "abc"
            for period in range(choose.randint(0, 5), choose.randint(6, 14))
            for channel in choose.sample(CHANNELS, choose.randint(1, 4))
        ]
        result = fit(rows, pool=pool)
        assert DemandFit.model_validate_json(result.model_dump_json()) == result  # NaN and infinity would not survive
