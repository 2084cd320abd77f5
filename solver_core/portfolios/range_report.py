"""What a portfolio says of its range: the events, the terms that bind, and why no calendar keeps them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.game.takes import range_left
from solver_core.game.words import capitalized, listing, rounded_up, spans_named
from solver_core.infeasibility.evident import all_customers_taken
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import Term
from solver_core.methods.calendars.search import CalendarSearch, Candidate
from solver_core.portfolios import terms
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.subproblems import Tallied
from solver_core.portfolios.summary import SearchFindings
from solver_core.report.events import events_of
from solver_core.report.takes import floor_and_later_dips, near_floor
from solver_core.runtime.compiled import Floats
from solver_core.schema.outcome import Infeasible
from solver_core.schema.plan import BindingLimit, DealEvent, Notice
from solver_core.schema.portfolio_plan import RangeTotals, RetailerTotal
from solver_core.schema.wording import named, versions

_ROOM_FOR_A_SEARCH = 0.02  # of a remedy's figure: annealing may not find the one calendar that just keeps it
_CODES = {
    Term.MAX_DEALS: "too_many_deals_at_once",
    Term.MAX_SUPPORTED: "too_much_support",
    Term.RETAILER_BUDGET: "over_trade_budget",
    Term.NO_WORSE_OFF: "retailer_worse_off",
    Term.MIN_UNITS: "too_few_units",
}


class RangeEvents:
    def __init__(self, layout: Layout, tallied: Sequence[Tallied]) -> None:
        self._tallied = tallied
        planned = events_of([own.takings for own in tallied], layout.links)
        today = [own.todays_takings or own.takings.without_deals() for own in tallied]
        self._by_sku: dict[str | None, tuple[list[DealEvent], list[DealEvent]]] = {own.sku: ([], []) for own in today}
        for when, events in enumerate((planned, events_of(today, layout.links))):
            for event, _ in events:
                self._by_sku[event.sku][when].append(event)

    def of_product(self, product: int) -> tuple[list[DealEvent], list[DealEvent]]:
        """The plan's, and today's."""
        return self._by_sku[self._tallied[product].takings.sku]


def with_range(
    findings: SearchFindings,
    outline: Outline,
    search: CalendarSearch,
    plan: Candidate,
    today: Candidate | None,
    tallied: Sequence[Tallied],
) -> SearchFindings:
    """The terms for the range are audited here, on the plans as they are written."""
    layout, limits = search.state.layout, search.state.limits
    standings = list(terms.standings(layout, limits, plan))
    if any(each.is_broken for each in standings):
        raise AssertionError("A portfolio failed its audit: a term for the range is broken.")
    values = {(each.term, each.retailer): search.value_of(each.term, each.retailer) for each in standings}
    binding = [
        each
        for each in standings
        if near_floor(each.limit + each.slack, each.limit) or values[each.term, each.retailer]
    ]
    binding = [each for each in binding if not (each.counts_deals and each.slack > 0)]

    def given(term: Term, retailer: int = 0) -> float | None:
        return next((float(each.limit) for each in standings if (each.term, each.retailer) == (term, retailer)), None)

    totals, at_once = terms.by_retailer(layout, plan.totals), terms.by_retailer(layout, plan.deal > 0)
    supported = terms.by_retailer(layout, layout.has_support(plan.deal)).sum(axis=1)
    retailers = [
        RetailerTotal(
            id=name,
            trade_spend=totals[r, terms.SPEND],
            trading_margin=totals[r, terms.MARGIN],
            deals=at_once[r].astype(int).tolist(),
            max_deals=None if given(Term.MAX_DEALS, r) is None else limits.max_deals[r].astype(int).tolist(),
            supported=int(supported[r]),
            max_supported=None if (most := given(Term.MAX_SUPPORTED, r)) is None else int(most),
            trade_budget=given(Term.RETAILER_BUDGET, r),
            trade_budget_value=values.get((Term.RETAILER_BUDGET, r)),
            min_trading_margin=given(Term.NO_WORSE_OFF, r),
            min_trading_margin_cost=values.get((Term.NO_WORSE_OFF, r)),
        )
        for r, name in enumerate(layout.retailer_ids)
    ]
    whole = RangeTotals(
        units=totals[:, terms.UNITS].sum(),
        min_units=given(Term.MIN_UNITS),
        min_units_cost=values.get((Term.MIN_UNITS, 0)),
        retailers=retailers,
        binding=[_binding(each, outline, layout) for each in binding],
    )
    if findings.baseline and today:
        findings.baseline.flags = list(_flags(outline, search, today)) or None
    warnings = list(_warnings(outline, layout, plan, binding, tallied))
    prices = findings.prices and _with_calendars_open(findings.prices, search)
    return replace(findings, range=whole, warnings=warnings, prices=prices)


def _with_calendars_open(prices: list[float], search: CalendarSearch) -> list[float] | None:
    """What more of a shared limit would earn, if the deals are chosen anew too."""
    if (budget := search.value_of(Term.TRADE_BUDGET)) is None:
        return None
    return [*np.maximum(prices[:-1], search.resource_prices(search.multipliers).ravel()).tolist(), budget]


def _binding(standing: terms.Standing, outline: Outline, layout: Layout) -> BindingLimit:
    return BindingLimit(
        path=versions(terms.field_of(standing, outline, layout))[0],
        message=f"{capitalized(terms.in_words(standing, outline, layout))}.",
        periods=[period + 1 for period in standing.periods],
        zones=[],
    )


def _flags(outline: Outline, search: CalendarSearch, today: Candidate) -> Iterator[Notice]:
    layout = search.state.layout
    for each in terms.standings(layout, search.state.limits, today):
        if each.is_broken and each.term in _CODES:
            finding, field = terms.in_words(each, outline, layout), terms.field_of(each, outline, layout)
            yield Notice(code=_CODES[each.term], message=f"Today {finding}, which breaks {field}.")


def _warnings(
    outline: Outline, layout: Layout, plan: Candidate, binding: list[terms.Standing], tallied: Sequence[Tallied]
) -> Iterator[Notice]:
    events = events_of([own.takings for own in tallied], layout.links)
    by_halo = [event for event, elsewhere in events if elsewhere > max(event.gain, 0.0) / 2 + 0.005]
    if by_halo:
        names = [_event_named(event, outline) for event in by_halo]
        yield Notice(
            code="gain_from_other_products",
            message=f"These events gain mainly through other products: {listing(names)}. A take does not depend on "
            f"what a deal sells, so check each negative {named('takes.*.share')}.",
        )
    floors = [terms.field_of(each, outline, layout) for each in binding if each.is_floor]
    if floors and (layout.taken(plan.deal)[:, -1] > 0).any():
        yield Notice(code="floor_met_by_later_dips", message=floor_and_later_dips(floors))


def _event_named(event: DealEvent, outline: Outline) -> str:
    when = spans_named(outline.periods, range(event.first_period - 1, event.last_period))
    return f"{event.offer} on {event.sku} at {event.retailer} in {when}"


def all_taken(outline: Outline, layout: Layout) -> Infeasible | None:
    for series, period in np.argwhere(range_left(layout.links, layout.allowed, layout.outside)[..., 0] < -1e-9)[:1]:
        sku, retailer = outline.skus[layout.product[series]], layout.retailer_ids[layout.retailer[series]]
        return all_customers_taken(spans_named(outline.periods, [period]), f"product {sku} at retailer {retailer}")
    return None


def no_calendar(
    outline: Outline, search: CalendarSearch, nearest: Candidate | None, overuse: Floats | None
) -> Infeasible:
    """It is proven that there is no plan. `nearest` breaks only what is shared, the resources by `overuse`."""
    layout, limits = search.state.layout, search.state.limits
    broken = [each for each in terms.standings(layout, limits, nearest) if each.is_broken] if nearest else []
    findings = [terms.in_words(each, outline, layout) for each in broken]
    room = _ROOM_FOR_A_SEARCH * (outline.zone_periods > tuning.SMALL_PORTFOLIO)
    remedies = [terms.remedy_for(each, outline, layout, room) for each in broken]
    for name, missing in zip(outline.resource_ids, overuse, strict=True) if overuse is not None else ():
        if missing.any():
            when = spans_named(outline.periods, np.flatnonzero(missing), most=len(missing))
            findings.append(f"resource {name} is {rounded_up(missing.sum())} short in {when}")
            remedies.append(f"raise the capacity of {name} by {rounded_up(missing.max())} a period in {when}")
    if not findings:
        return Infeasible(
            "limits_conflict",
            "No calendar keeps all products' own limits together with what their deals take from each other.",
            "Plan each product as a job, to see whether one has no plan even alone. Else pin fewer deals, or lower the "
            "products' floors.",
        )
    return Infeasible(
        "range_terms" if broken else "resource_shortfall",
        f"No plan keeps all that the products share. In the nearest that was found, {'; and '.join(findings)}.",
        f"{capitalized(', and '.join(remedies))}. That plan then keeps them.",
    )
