"""What a replan changes of the plan that it replaces, and of its own limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from solver_core.game.words import capitalized
from solver_core.schema import Baseline, Plan
from solver_core.schema.plan import Changes, DealChange, DealEvent, Notice, PriceChange
from solver_core.schema.review import Review
from solver_core.schema.terms import same_price

_MOST_NAMED = 8


def changes_from(earlier: Baseline, plan: Plan, sku: str | None) -> Changes:
    """The plan's baseline is the earlier plan, so both have their events at the demand that is now expected."""
    prices = enumerate(zip(earlier.direct_prices or (), plan.direct_prices, strict=False), 1)
    before = plan.baseline.events if plan.baseline else None
    return Changes(
        deals=list(_deal_changes(before or [], plan.events or [])) if before is not None else [],
        direct_prices=[
            PriceChange(sku=sku, period=period, earlier=was, now=now)
            for period, (was, now) in prices
            if now is not None and not same_price(was, now)
        ],
    )


def all_changes(products: Sequence[Changes]) -> Changes | None:
    deals, prices = ([each for own in products for each in getattr(own, name)] for name in Changes.model_fields)
    return Changes(deals=deals, direct_prices=prices) if products else None


def what_gave_way(review: Review | None) -> list[Notice]:
    if not (review and review.relaxed):
        return []
    words = [each.words for each in review.relaxed]
    shown = [
        *words[:_MOST_NAMED],
        *([f"{len(words) - _MOST_NAMED} more limits gave way"] if words[_MOST_NAMED:] else []),
    ]
    return [Notice(code="relaxed", message=f"No plan was found within all limits. {capitalized('; '.join(shown))}.")]


def _deal_changes(before: list[DealEvent], after: list[DealEvent]) -> Iterator[DealChange]:
    """Events that overlap make one change, such as one that is lengthened, or whose offer is swapped."""
    by_retailer: defaultdict[str, list[tuple[int, DealEvent]]] = defaultdict(list)
    kept = {*map(_key, before)} & {*map(_key, after)}
    for sign, events in ((-1, before), (1, after)):
        for event in (event for event in events if _key(event) not in kept):
            by_retailer[event.retailer].append((sign, event))
    for signed in by_retailer.values():
        groups: list[list[tuple[int, DealEvent]]] = []
        for sign, event in sorted(signed, key=lambda each: each[1].first_period):
            if not groups or event.first_period > max(other.last_period for _, other in groups[-1]):
                groups.append([])
            groups[-1].append((sign, event))
        yield from map(_change, groups)


def _key(event: DealEvent) -> tuple[object, ...]:
    return event.retailer, event.offer, event.first_period, event.last_period


def _change(group: list[tuple[int, DealEvent]]) -> DealChange:
    first, last = group[0][1], max(event.last_period for _, event in group)
    offers = {(sign, t): own.offer for sign, own in group for t in range(own.first_period, own.last_period + 1)}
    earlier, now = ([offers.get((sign, t)) for t in range(first.first_period, last + 1)] for sign in (-1, 1))
    return DealChange(
        sku=first.sku,
        retailer=first.retailer,
        first_period=first.first_period,
        last_period=last,
        earlier=earlier,
        now=now,
        spend=sum(sign * event.spend for sign, event in group),
        gain=sum(sign * event.gain for sign, event in group),
    )
