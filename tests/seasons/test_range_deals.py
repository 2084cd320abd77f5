"""What a range's history says about its deals, in worlds whose truth is known."""

import csv
import datetime
import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.worlds.demands import Elasticities
from benchmarks.worlds.trial import run_trial
from benchmarks.worlds.world import FIRST_DAY, Family, Shape, World
from interchange import read_season
from solver_core import Request, solve_request
from solver_core.estimation import FitOptions
from solver_core.estimation.ranges.families import LARGEST_FAMILY
from solver_core.schema import parse
from solver_core.seasons import Answers
from solver_core.seasons.today import score_today

SMALL = Shape("elasticities", products=3, retailers=2, years=3, noise=0.04, habit="at random", stores=2)


def demand(count, dip=0.0, cross=0.0, retailers=0.0):
    same = np.ones(count)
    return Elasticities(3 * same, 0.8 * same, dip * same[:, None], cross * (1 - np.eye(count)), retailers * same, 0.0)


def world_of(sizes=(3,), seed=5, **changes):
    takes = {name: changes.pop(name) for name in ("dip", "cross") if name in changes}
    takes["retailers"] = changes.pop("switching", 0.0)
    world, ends = World(replace(SMALL, products=sum(sizes), **changes), seed), np.cumsum(sizes)
    world.families = [Family(slice(end - n, end), demand(n, **takes)) for n, end in zip(sizes, ends, strict=True)]
    random = np.random.default_rng(seed)
    world.cut[:] = world.feature[:] = 0
    for p, r, block in np.ndindex(*world.cut.shape[:2], world.weeks // 6):
        first, featured = 6 * block + random.integers(4), random.integers(2)
        weeks = slice(first, first + 1 + featured)
        world.cut[p, r, weeks], world.feature[p, r, weeks] = random.choice([0.1, 0.2, 0.3]), featured
    return world


def rows_of(world):
    rows = list(csv.DictReader(io.StringIO(world.export().decode())))
    return [row | {"n": (datetime.date.fromisoformat(row["Week"]) - FIRST_DAY).days // 7} for row in rows]


def season_of(rows, where=(), **answers):
    lines = [
        [cell for heading, cell in row.items() if heading != "n"] for row in [{key: key for key in rows[0]}, *rows]
    ]
    body = "\n".join(",".join(map(str, line)) for line in lines).encode()
    return read_season(body, "history", Answers(**{"products": "all"} | answers), FitOptions(where=[*where]))


@cache
def usual():
    rows = rows_of(world := world_of(dip=0.5, cross=0.4, switching=0.3))
    return world, rows, season_of(rows, deal_fee=300)


def offers_of(season, product=0, retailer=0):
    return {offer.id: offer for offer in season.request.products[product].instance.accounts()[retailer].offers}


def taken(offer, whom):
    kinds = {"dip": (False, False), "retailers": (False, True), "siblings": (True, False)}
    return sum(
        take.share * len(take.skus or [None])
        for take in offer.takes or ()
        if (bool(take.skus), bool(take.retailers)) == kinds[whom]
    )


def test_each_kind_of_past_deal_is_an_offer_with_its_depth_support_and_length():
    world, _, season = usual()
    offers = offers_of(season)
    assert [*offers] == [f"{support}{depth}% off" for support in ("", "Feature, ") for depth in (10, 20, 30)]
    for name, offer in offers.items():
        depth = int(name[-7:-5]) / 100
        assert offer.discount == pytest.approx(world.funding[0] * depth * world.price[0], abs=0.011)
        assert offer.fee == (300 if "Feature" in name else 0)
        assert offer.support == ("Feature" in name)
        assert [*offer.lengths] == [2 if "Feature" in name else 1]
    pass_through = season.request.products[0].instance.retailers[0].pricing.pass_through
    assert pass_through == pytest.approx(1 / world.funding[0], rel=0.01)


def test_protected_support_is_each_retailers_in_the_baseline():
    _, rows, unprotected = usual()
    request = season_of(rows, protect="support").request
    today = [
        sum("Feature" in (deal or "") for own in request.products for deal in own.baseline.deals[terms.id])
        for terms in request.retailers
    ]
    assert [terms.max_supported for terms in request.retailers] == today == [4, 6]
    assert unprotected.request.retailers is None


def test_the_takes_are_the_true_ones():
    for product in range(3):
        offer = offers_of(usual()[2], product)["30% off"]
        assert taken(offer, "dip") == pytest.approx(1 - 0.7**0.5, rel=0.2)
        assert taken(offer, "siblings") == pytest.approx(2 * (1 - 0.7**0.4), rel=0.2)
        assert taken(offer, "retailers") == pytest.approx(1 - 0.7**0.3, rel=0.25)


def test_the_baseline_is_the_year_before_and_sells_what_the_world_would():
    world, _, season = usual()
    cut, feature = world.cut[:, :, 104:117].copy(), world.feature[:, :, 104:117].copy()
    for p, product in enumerate(season.request.products):
        for r, name in enumerate(world.retailers):
            ran = [
                f"{'Feature, ' * bool(f)}{c:.0%} off" if c else None
                for c, f in zip(cut[p, r], feature[p, r], strict=True)
            ]
            assert product.baseline.deals[name][2:-2] == ran[2:-2]  # an event at either end is made whole
            for t, deal in enumerate(product.baseline.deals[name]):
                cut[p, r, t], feature[p, r, t] = (int(deal[-7:-5]) / 100, "Feature" in deal) if deal else (0, 0)
    truth = world.plain[:, :, 156:169] * world.families[0].demand(cut, feature)
    today = score_today(season.request.products)
    scored = np.array([own.units for own in today])
    for weeks in (feature > 0, cut == 0):
        assert scored[weeks].sum() == pytest.approx(truth[weeks].sum(), rel=0.06)
    assert not any(own.broken_rules for own in today)
    assert season.findings.baseline.units.baseline == pytest.approx(scored.sum(), rel=1e-5)
    assert season.findings.baseline.note is None


def test_the_dips_before_and_after_the_season_count():
    world, rows, _ = usual()
    last = max(np.flatnonzero(world.cut[0, 0]))
    instance = season_of([row for row in rows if row["n"] <= last]).request.products[0].instance
    contract = instance.accounts()[0].contract
    first, second, *_ = instance.zones[0].forecast.store.units
    assert first / second == pytest.approx((1 - world.cut[0, 0, last]) ** 0.5, rel=0.04)
    margin = (world.wholesale - world.unit_cost)[0] * world.plain[0, 0, last + 14 : last + 16].mean()
    assert contract.margin_after_season == pytest.approx(margin, rel=0.15)


def test_what_is_bought_ahead_is_paid_once_for_an_event():
    _, rows, season = usual()
    zones = [zone for zone in season.request.products[0].instance.zones if zone.retailer == "Chain A"]
    plain = sum(np.mean(zone.forecast.store.units) for zone in zones)
    for name, offer in offers_of(season_of(rows, deal_fee=300, forward_buy=3)).items():
        assert (offer.fee - offers_of(season)[name].fee) * offer.lengths[0] == pytest.approx(
            3 * plain * offer.discount, abs=0.02
        )


def test_the_backtest_does_not_see_the_weeks_that_it_tests():
    _, rows, season = usual()
    late_deals = [
        row | {"Units": 2 * int(row["Units"])} if row["n"] >= 125 and row["Feature"] == "1" else row for row in rows
    ]
    honest, changed = season.findings.backtest, season_of(late_deals).findings.backtest
    for kind in (honest.deal, honest.after_deal, honest.plain):
        assert kind.forecast == pytest.approx(kind.actual, rel=0.1)
    assert honest.deal.periods + honest.after_deal.periods + honest.plain.periods == 3 * 2 * 31
    assert changed.deal.forecast == pytest.approx(honest.deal.forecast, rel=0.005)
    assert changed.deal.actual > 1.5 * honest.deal.actual


@pytest.mark.parametrize("seed", range(3))
def test_deals_that_take_nothing_are_given_next_to_nothing(seed):
    season = season_of(rows_of(world_of(seed=seed, noise=0.1)))
    shares = [
        take.share
        for product in range(3)
        for offer in offers_of(season, product).values()
        for take in offer.takes or ()
    ]
    assert sum(shares) / 18 < 0.04  # a mean deal of the usual world takes 0.34
    assert all(share > 0 for share in shares)
    assert not season.findings.families


def test_a_thin_history_shrinks_the_takes_and_widens_the_doubt():
    rows = rows_of(world_of(dip=0.5, cross=0.4, noise=0.3, retailers=1))
    thin, full = season_of([row for row in rows if row["n"] < 16]), season_of(rows)

    def per_depth(season):
        offers = [offer for product in range(3) for offer in offers_of(season, product).values()]
        return sum(take.share for offer in offers for take in offer.takes or ()) / sum(
            offer.discount for offer in offers
        )

    assert per_depth(thin) < 0.7 * per_depth(full)
    assert thin.request.uncertainty.deals > full.request.uncertainty.deals


@pytest.mark.slow
def test_families_come_from_the_sales_unless_a_column_names_them():
    rows = rows_of(world_of((3, 4, 3), cross=0.4, retailers=1, stores=1))
    found = season_of(rows)
    assert found.findings.families == [["P01", "P02", "P03"], ["P04", "P05", "P06", "P07"], ["P08", "P09", "P10"]]
    assert {sku for take in offers_of(found)["30% off"].takes for sku in take.skus or ()} == {"P02", "P03"}
    named = season_of([row | {"Family": "Small" if row["SKU"] < "P03" else "Large"} for row in rows])
    assert [len(family) for family in named.findings.families] == [2, 8]


@pytest.mark.slow
def test_what_a_deal_takes_from_a_whole_large_range_is_put_down_to_its_group():
    season = season_of(rows_of(world_of((24,), cross=0.04, retailers=1, stores=1, noise=0.08)))
    offers = [offers_of(season, product)["30% off"] for product in range(24) if "30% off" in offers_of(season, product)]
    assert np.mean([taken(offer, "siblings") for offer in offers]) == pytest.approx(23 * (1 - 0.7**0.04), rel=0.25)
    assert max(len({sku for take in offer.takes for sku in take.skus or ()}) for offer in offers) < LARGEST_FAMILY


def test_products_that_are_not_planned_explain_the_others_and_lose_nothing():
    _, rows, whole = usual()
    one, alone = season_of(rows, products="P01"), season_of([row for row in rows if row["SKU"] == "P01"])
    errors = [season.request.products[0].instance.evidence.forecast_error for season in (one, alone)]
    assert errors[0] < 0.9 * errors[1]
    assert not any(take.skus for offer in offers_of(one).values() for take in offer.takes)
    # Their deals go on, so the forecast bears what they usually take.
    plain = [sum(season.request.products[0].instance.zones[0].forecast.store.units) for season in (one, whole)]
    assert 0.9 < plain[0] / plain[1] < 0.98


def test_a_deal_that_wears_out_is_not_promised_week_after_week():
    world = world_of()
    second = (world.cut > 0) & (np.roll(world.cut, 1, axis=2) > 0)
    world.plain[:, :, : world.weeks] *= np.where(second, 0.5, 1)
    assert taken(offers_of(season_of(rows_of(world)))["Feature, 20% off"], "dip") > 0.25


@pytest.mark.parametrize("products", ["all", None])
@pytest.mark.parametrize(("weeks", "factor", "in_force"), [(1, 1.1, 1.1), (5, 0.9, 0.9), (1, 0.9, 1.0)])
def test_the_wholesale_price_is_the_one_in_force(products, weeks, factor, in_force):
    """One lower week may be a deal's."""
    world, rows, _ = usual()
    since = np.flatnonzero(world.cut[0, 0] == 0)[-weeks]
    rows = [row for row in rows if (row["SKU"], row["Retailer"]) == ("P01", "Chain A") and row["n"] > 110]
    rows = [
        row | {"Wholesale price": float(row["Wholesale price"]) * (factor if row["n"] >= since else 1)} for row in rows
    ]
    request = season_of(rows, products=products, unit_cost=1).request
    instance = (request.products[0] if products else request).instance
    assert instance.contract.wholesale_price == pytest.approx(world.wholesale[0] * in_force)


def test_a_single_products_baseline_is_the_year_before_too():
    world, rows, _ = usual()
    season = season_of(rows, ["SKU:P01"], products=None, unit_cost=1)
    for r, name in enumerate(world.retailers):
        calendar = season.request.baseline.deals[name]
        assert [bool(deal) for deal in calendar] == (world.cut[0, r, 104:117] > 0).tolist()
        assert ["Feature" in (deal or "") for deal in calendar] == (world.feature[0, r, 104:117] > 0).tolist()
    assert not score_today([season.request])[0].broken_rules


@pytest.mark.parametrize("kept", [lambda week: week > 120, lambda week: not 105 <= week < 113])
def test_without_the_year_before_the_baseline_is_the_latest_weeks(kept):
    world, rows, _ = usual()
    season = season_of([row for row in rows if kept(row["n"])])
    calendar = season.request.products[0].baseline.deals["Chain A"]
    assert [bool(deal) for deal in calendar][2:-2] == (world.cut[0, 0, 145:154] > 0).tolist()
    assert season.findings.baseline.basis == "the history's latest periods"


def test_a_baseline_far_from_the_history_says_where():
    rows = usual()[1]
    dearer = [
        row
        | {
            "Price": round(float(row["Price"]) * 1.3, 2),
            "Units": int(row["Units"]) // 2,
        }
        if row["n"] > 120
        else row
        for row in rows
    ]
    (message,) = [notice.message for notice in season_of(dearer).warnings if notice.code == "baseline_unlike_history"]
    assert "less than the same periods a year before did" in message
    assert "in P03 at Chain A" in message
    assert "regular price was 4.39 then, and is 5.71 now" in message


def without(row, *headings):
    return {heading: cell for heading, cell in row.items() if heading not in headings}


UNUSUAL = {
    "stores with their own calendars": lambda row: [without(row, "Retailer")],
    "no wholesale prices": lambda row: [without(row, "Wholesale price")],
    "three weeks": lambda row: [row] * (row["n"] < 3),
    "months": lambda row: (
        [without(row, "Week") | {"Month": f"{2020 + row['n'] // 12}-{row['n'] % 12 + 1:02}"}] * (row["n"] < 40)
    ),
    "an own shop": lambda row: [row | {"Channel": "store"}, row | {"Channel": "direct", "Price": 5, "Units": 20}],
    "a product that no retailer sells": lambda row: [row | {"Channel": "direct" if row["SKU"] == "P01" else "store"}],
    "market sizes": lambda row: [row | {"Market size": 20_000}],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNUSUAL)
def test_an_unusual_export_gets_a_baseline_like_its_history_that_keeps_the_rules(name):
    season = season_of([own for row in usual()[1] if row["n"] < 80 for own in UNUSUAL[name](row)], wholesale_share=0.7)
    units = season.findings.baseline.units
    assert units.baseline == pytest.approx(units.history, rel=0.2)
    assert not any(own.broken_rules for own in score_today(season.request.products))
    assert all(abs(offer.lift) < 3 for offer in offers_of(season, 2).values())


@pytest.mark.slow
@pytest.mark.parametrize("true_demand", ["elasticities", "shoppers"])
def test_a_plan_delivers_what_it_promises(true_demand):
    trial = run_trial(5, replace(SMALL, demand=true_demand, retailers=1), seconds=600, gap=0.1)
    assert trial.delivered >= 0.85 * trial.possible > 0
    assert trial.delivered == pytest.approx(trial.promised, rel=0.3)


@pytest.mark.slow
def test_a_plan_with_far_more_features_than_today_says_so():
    request = season_of([row for row in usual()[1] if row["SKU"] == "P01" and row["Retailer"] == "Chain A"]).request
    fields = request.products[0].model_dump(exclude_unset=True)
    fields["instance"]["contract"]["deals"] |= {"max_periods": 6, "pinned": ["Feature, 20% off"] * 2 + ["none"] * 11}
    fields["baseline"]["deals"]["Chain A"] = [None] * 13

    def warned():
        plan = solve_request(parse(Request, fields | {"options": {"gap": 0.1}}))
        return [notice.message for notice in plan.warnings if notice.code == "support_unlike_today"]

    assert not warned()
    fields["instance"]["contract"]["deals"]["pinned"][5:7] = ["Feature, 20% off"] * 2
    assert "in 4 periods at the retailer, and today's calendar in 0" in warned()[0]


@pytest.mark.parametrize("weeks", [8, 20])
def test_a_lasting_rise_in_price_is_not_taken_to_lose_what_a_cut_gains(weeks):
    world = world_of(retailers=1)
    world.plain[:, :, world.weeks - weeks :] /= 1.25
    rows = rows_of(world)
    for row in rows:
        row["Price"] = round(float(row["Price"]) * (1.25 if row["n"] >= world.weeks - weeks else 1), 2)
    for p, product in enumerate(season_of(rows).request.products):
        forecast = sum(sum(zone.forecast.store.units) for zone in product.instance.zones)
        assert forecast == pytest.approx(world.plain[p, 0, world.weeks :][:13].sum(), rel=0.08)


def test_one_year_of_a_range_shows_its_season_and_a_new_product_inherits_it():
    world = world_of((4,), years=1)
    world.plain *= np.exp(0.3 * np.sin(2 * np.pi * np.arange(world.plain.shape[2]) / 52) - world.season)
    season = season_of([row for row in rows_of(world) if row["SKU"] != "P04" or row["n"] >= 44])
    for product in season.request.products:
        first, *_, last = product.instance.zones[0].forecast.store.units
        assert last / first == pytest.approx(np.exp(0.3), rel=0.15)
    assert "no_season" not in {notice.code for notice in season.warnings}


def test_one_answer_keeps_every_calendar_near_todays():
    products = season_of(usual()[1], max_deal_changes=3).request.products
    assert {own.deals.max_changes_from_baseline for each in products for own in each.instance.accounts()} == {3}


def test_an_elasticity_is_borrowed_openly_and_only_from_a_range_that_shows_one():
    rows = [row for row in usual()[1] if row["n"] < 30]
    steady = [row | {"Price": 3, "Wholesale price": 2} for row in rows]
    assert [question.name for question in season_of(steady).needs] == ["elasticity"]
    season = season_of([own if own["SKU"] == "P01" else row for own, row in zip(steady, rows, strict=True)])
    assert season.products[0].elasticity == pytest.approx(-3, rel=0.3)
    assert [own.message[:4] for own in season.warnings if own.code == "elasticity_borrowed"] == ["P01:"]
