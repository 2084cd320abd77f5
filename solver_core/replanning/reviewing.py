"""The review of the season so far: each product's, and the whole range's in figures and in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.game.words import amount, listing
from solver_core.replanning.past_deals import RangeTakes
from solver_core.replanning.so_far import HALF_A_UNIT, SPEND, SoFar
from solver_core.schema import PortfolioRequest, Request
from solver_core.schema.review import BudgetReview, Departure, PeriodReview, Review, Takings

_MOST_TEXT = 600  # for one listing in the message


def product_review(so_far: SoFar) -> Review:
    earlier = so_far.earlier.periods if so_far.earlier else []
    corrected = so_far.corrected_takings.sum(axis=1).T
    periods = [
        own.model_copy(update={"actual": _takings(_figures(own.actual) + more)})
        for own, more in zip(earlier, corrected, strict=False)
    ]
    by_period = zip(so_far.periods, so_far.takings(planned=True).T, so_far.takings(planned=False).T, strict=True)
    for period, planned, actual in list(by_period)[: so_far.done]:
        periods.append(PeriodReview(**dict(period), planned=_takings(planned), actual=_takings(actual)))
    differences = [*(so_far.earlier.differences if so_far.earlier else ()), *so_far.as_run.differences(so_far.before)]
    own = {"zones": list(so_far.zone_reviews()), "differences": differences, "offers": so_far.offers}
    return _review([so_far], periods, so_far.assumed_units).model_copy(update=own)


def season_review(season: list[SoFar], reviews: list[Review], takes: RangeTakes, left_out: list[str]) -> Review:
    """`reviews` are the products', and those `left_out` had no plan."""
    periods = [
        own[0].model_copy(
            update={side: _total([getattr(each, side) for each in own]) for side in ("planned", "actual")}
        )
        for own in zip(*(review.periods for review in reviews), strict=False)
    ]
    review = _review(season, periods, sum(own.assumed_units for own in reviews), left_out)
    fields = {name: [row for own in reviews for row in getattr(own, name)] for name in ("differences", "offers")}
    if any(own.retailers.deal.any() or own.retailers.planned_deal.any() for own in season):
        from solver_core.replanning.past_events import reviewed_events  # which loads the solver

        fields["events"], fields["event_totals"] = reviewed_events(season, takes.links)
    return review.model_copy(update=fields | {"zones": reviews[0].zones if len(reviews) == 1 else []})


def budgets_of(
    request: Request | PortfolioRequest, rest: Request | PortfolioRequest | None, season: list[SoFar]
) -> Iterator[BudgetReview]:
    """A request holds no less than 0, so what is overspent is carried in the review."""
    earlier = {(own.sku, own.retailer): own for own in request.review.budgets} if request.review else {}
    began_with, spent = _budgets(request), [own.used(SPEND) for own in season]
    for (sku, retailer), left in (_budgets(rest) if rest else dict.fromkeys(began_with, 0.0)).items():
        products = [p for p, own in enumerate(season) if sku in (None, own.instance.sku)]
        now = sum(
            spent[p][own.position] for p in products for own in season[p].costs.accounts if retailer in (None, own.id)
        )
        before = earlier.get((sku, retailer))
        if retailer is None and not before:  # the budget may be new
            reviews = (season[p].earlier for p in products)
            before = BudgetReview(used=sum(own.actual.trade_spend for own in reviews if own), left=0)
        if not left:
            left = began_with.get((sku, retailer), now) - now + min(before.left if before else 0.0, 0.0)
            left = min(left, 0.0) if rest else left
        yield BudgetReview(sku=sku, retailer=retailer, used=now + (before.used if before else 0.0), left=left)


def _budgets(request: Request | PortfolioRequest) -> dict[tuple[str | None, str | None], float]:
    """By SKU and retailer, with None for all."""
    budgets: dict[tuple[str | None, str | None], float | None]
    if isinstance(request, Request):
        budgets = {(None, None): request.instance.rules.trade_budget}
    else:
        budgets = {(None, None): request.trade_budget}
        budgets |= {(None, terms.id): terms.trade_budget for terms in request.retailers or ()}
        budgets |= {(own.instance.sku, None): own.instance.rules.trade_budget for own in request.products}
    return {whose: budget for whose, budget in budgets.items() if budget is not None}


def _review(season: list[SoFar], periods: list[PeriodReview], assumed: float, left_out: Sequence[str] = ()) -> Review:
    planned, actual = _total([each.planned for each in periods]), _total([each.actual for each in periods])
    sentences = [_sales_in_words(len(periods), planned, actual, assumed), *_news(season, periods), *_outlook(season)]
    sentences += [f"What had no plan is left out: {_listed(left_out)}."] if left_out else []
    return Review(
        periods_done=len(periods),
        planned=planned,
        actual=actual,
        periods=periods,
        zones=[],
        assumed_units=assumed,
        message=" ".join(sentences)[:4_000],
    )


def _sales_in_words(periods: int, planned: Takings, actual: Takings, assumed: float) -> str:
    sold = f"{actual.units:,.0f} units were sold"
    if assumed > HALF_A_UNIT:
        reported = max(actual.units - assumed, 0.0)
        sold = f"{reported:,.0f} units were reported and {assumed:,.0f} more are taken to have sold as planned,"
    return (
        f"In {'the first period' if periods == 1 else f'{periods} periods'}, {sold} against {planned.units:,.0f} "
        f"planned, and the manufacturer earned {actual.profit:,.0f} against {planned.profit:,.0f}."
    )


def _news(season: list[SoFar], periods: list[PeriodReview]) -> Iterator[str]:
    """Since the plan that is replaced was made."""
    names, is_range = [own.label or str(own.start) for own in periods], len(season) > 1

    def in_words(so_far: SoFar, own: Departure) -> str:
        ran, planned = (f"'{deal}'" if deal else "no deal" for deal in (own.deal, own.planned_deal))
        if ran == planned:
            ran, planned = f"a price of {amount(own.price or 0)}", amount(own.planned_price or 0)
        where = f" for {own.sku}" * is_range + f" at {own.retailer}" * (len(so_far.costs.accounts) > 1)
        return f"{ran} in place of {planned}{where} in {names[own.period - 1]}"

    if changes := [in_words(own, each) for own in season for each in own.as_run.differences(own.before)]:
        yield f"Deals or prices were not as planned: {_listed(changes)}."
    if corrected := sorted({t for own in season for t in np.flatnonzero(own.correction.any(axis=(0, 1))).tolist()}):
        more = sum(own.correction.sum() for own in season)
        yield f"The sales of {_listed([names[t] for t in corrected])} were corrected by {more:+,.0f} units."
    if any(not own.zones.is_booked[:, : own.before].all() for own in season if own.replan.earlier_sales):
        yield "Corrections are passed over in periods that the request has no ledger for: give a count of the stock."
    stores = [(own, z) for own in season for z in np.flatnonzero(own.zones.sold_out[:, own.before :].any(axis=1))]
    if ran_out := [own.ids[z] + f" ({own.instance.sku})" * is_range for own, z in stores]:
        yield f"Where a store sold out, demand is taken to be above its sales: in {_listed(ran_out)}."
    uncounted = [own for own in season if own.replan.warehouse_stock is None]
    if short := [(own, units) for own in uncounted if (units := -own.actual.warehouse_stock[own.done - 1]) >= 1]:
        whose = f" of {_listed([str(own.instance.sku) for own, _ in short])}" * is_range
        yield (
            f"Some stores or orders took {amount(round(sum(units for _, units in short)))} units more than the plan "
            f"had for them, so the warehouse is taken to be empty{whose}. If it is not, give its count."
        )


def _outlook(season: list[SoFar]) -> Iterator[str]:
    if season[0].done == season[0].instance.period_count:
        return
    left = np.concatenate([own.planned.sales[..., own.done :].sum(axis=(0, 2)) for own in season])
    by_zone = np.concatenate([own.demand_change for own in season]) - 1
    if not left.any() or not by_zone.any():
        yield "The demand that is left stays as it was."
    else:
        change = by_zone @ left / left.sum()
        spread = f" (from {by_zone.min():+.1%} to {by_zone.max():+.1%} by zone)" if np.ptp(by_zone) >= 0.001 else ""
        yield f"The demand that is left is {'raised' if change > 0 else 'lowered'} by {abs(change):.1%}{spread}."
    if count := sum(np.count_nonzero(own.lift_change) for own in season):
        yield f"There is a new lift for {'one offer' if count == 1 else f'{count} offers'}."


def _listed(items: Sequence[str]) -> str:
    return listing(items, most=4)[:_MOST_TEXT]


def _figures(takings: Takings) -> Floats:
    return np.array([figure for _, figure in takings])


def _takings(figures: Floats) -> Takings:
    return Takings(**dict(zip(Takings.model_fields, figures.tolist(), strict=True)))


def _total(takings: list[Takings]) -> Takings:
    return _takings(np.sum([*map(_figures, takings)], axis=0))
