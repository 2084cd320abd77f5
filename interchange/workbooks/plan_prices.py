"""A plan's first sheet: the prices that the manufacturer sets, beside today's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from interchange.trade import Trade, has_deals, trades_by_retailer
from interchange.workbooks.book import PRICE, RULED, Book, Column, Sheet, date_column, text_column
from solver_core.schema import Baseline, Instance, Plan

DIRECT_PRICE = "Direct price"
CHANGE = f"+{PRICE};-{PRICE};"  # a price that stays is left blank, so that the changes stand out


@dataclass(frozen=True)
class _Posted:
    price: float | None
    deal: str | None = None

    def change_from(self, old: "_Posted") -> float | None:
        return None if self.price is None or old.price is None else round(self.price - old.price, 9)


_Section = tuple[str, list[_Posted], list[_Posted]]  # a title, and by period the plan's and today's


def add_prices(book: Book, plan: Plan, instance: Instance, baseline: Baseline | None) -> None:
    undated, no_deals = not any(period.start for period in plan.periods), not has_deals(instance)
    columns = [
        text_column("Period", 16),
        *(replace(date_column(heading), hidden=undated) for heading in ("From", "To")),
        *(Column(heading, 14, PRICE) for heading in ("Price to load", "Today")),
        Column("Change", 13, CHANGE),
        *(replace(text_column(heading, 15), hidden=no_deals) for heading in ("Deal", "Today's deal")),
    ]
    sheet = Sheet(
        book, "Prices", "Prices to load", _explanation(plan, instance), columns, portrait=True, gridlines=False
    )
    sheet.add_header()
    for title, planned, todays in price_sections(plan, instance, baseline):
        sheet.add_title(title)
        for period, new, old in zip(plan.periods, planned, todays, strict=True):
            when = period.label or f"Period {period.period}", period.start, period.end
            row = (*when, new.price, old.price, new.change_from(old), new.deal, old.deal)
            sheet.add_rows([row], **RULED)


def price_sections(plan: Plan, instance: Instance, baseline: Baseline | None) -> list[_Section]:
    return [*_direct(plan, instance, baseline), *_wholesale(plan, instance, baseline)]


def _explanation(plan: Plan, instance: Instance) -> str:
    product = ", ".join(filter(None, [instance.name, instance.sku and f"SKU {instance.sku}"]))
    warnings = {0: "", 1: "the warning"}.get(len(plan.warnings), f"the {len(plan.warnings)} warnings")
    parts = [
        product and f"{product}.",
        instance.currency and f"Prices are in {instance.currency}.",
        plan.review and "Today's prices are those of the plan that this one replaces.",
        warnings and f"First read {warnings} on the sheet Summary.",
        "The retailer sets the shelf prices: those that the plan expects are on the sheet Zones.",
    ]
    return " ".join(part for part in parts if part and isinstance(part, str))


def _direct(plan: Plan, instance: Instance, baseline: Baseline | None) -> Iterator[_Section]:
    if any(prices := plan.direct_prices):
        todays = [*map(_Posted, baseline.direct_prices or [])] if baseline else []
        before = [_Posted(instance.rules.direct_price.current)] * len(prices)
        yield DIRECT_PRICE, [*map(_Posted, prices)], todays or before


def _wholesale(plan: Plan, instance: Instance, baseline: Baseline | None) -> Iterator[_Section]:
    """Where no deal can move it, the contract's price is worth a section only if there is no other."""
    seasons = trades_by_retailer(plan, instance)
    for season in seasons:
        account = season[0].account
        if account.offers or not (has_deals(instance) or any(plan.direct_prices)):
            title = f"Wholesale price{', less the deal' * bool(account.offers)}{f': {account.id}' * (len(seasons) > 1)}"
            yield title, [*map(_posted, season)], _todays_terms(season, baseline)


def _todays_terms(season: Sequence[Trade], baseline: Baseline | None) -> list[_Posted]:
    account = season[0].account
    if baseline is None and account.offers:
        return [_Posted(None)] * len(season)
    calendar = (baseline.deals or {}).get(account.id) if baseline else None
    deals = calendar or [None] * len(season)
    return [_posted(trade.with_deal(deal)) for trade, deal in zip(season, deals, strict=True)]


def _posted(trade: Trade) -> _Posted:
    return _Posted(trade.net_wholesale_price, trade.deal)
