"""The limits that the answers set on a whole plan, and the floors that keep what today's calendar achieves."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from solver_core.game.words import amount, listing, rounded_up
from solver_core.schema import InvalidInput
from solver_core.schema.portfolio import Product
from solver_core.schema.wording import either
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.baselines import Baselines

if TYPE_CHECKING:
    from solver_core.seasons.today import Today

_DIGITS = 7  # of the floor on volume
_ROUNDING = 1e-8


class Limits(NamedTuple):
    trade_budget: float | None
    max_deals: int | None
    deal_periods: int | None
    capacity: float | None
    keeps_volume: bool
    keeps_retailers: bool
    keeps_support: bool

    @classmethod
    def asked(cls, assumptions: Assumptions, *, has_retailers: bool, is_range: bool) -> "Limits":
        assumptions.offer("protect")
        answers = assumptions.answers
        if "support" in answers.protect and not is_range:
            remedy = either("give products=all", "plan the file as a range")
            raise InvalidInput.at("protect", f"Support is limited over a range: leave it out, or {remedy}.")
        return cls(
            assumptions.offer("trade_budget") if has_retailers else None,
            assumptions.offer("max_deals") if has_retailers and is_range else None,
            answers.deal_periods,
            answers.capacity,
            "volume" in answers.protect,
            "retailers" in answers.protect and has_retailers,
            "support" in answers.protect,
        )

    def max_supported(self, products: Sequence[Product]) -> dict[str, int]:
        """Today's periods with support, if those are protected, for each retailer that is offered any."""
        today = Counter[str]()
        for product in products if self.keeps_support else ():
            calendars = (product.baseline and product.baseline.deals) or {}
            for account in (own for own in product.instance.accounts() if own.supported):
                deals = account.deal_numbers(calendars.get(account.id, ()))
                today[account.id] += sum(deal in account.supported for deal in deals)
        return today

    def min_units(self, baselines: Baselines, assumptions: Assumptions) -> float | None:
        """The floor on volume, if that is protected. Warns of each limit that today's calendar does not keep."""
        if not (self.keeps_volume or self.keeps_retailers):
            return None
        if not all(product.baseline for product in baselines.products):
            raise InvalidInput.at("protect", "It keeps what is done today, and the request has no baseline: add one.")
        today = baselines.scored
        for cause, remedy in self._conflicts(today):
            assumptions.warn(
                "protection_in_conflict",
                f"{cause} So today's calendar is not allowed, and there may be no plan that keeps what you protect. "
                f"To be sure of one, {remedy}, or protect less.",
            )
        units = sum(float(own.units.sum()) for own in today)
        return _rounded_down(units) if self.keeps_volume and units > 0 else None

    def _conflicts(self, today: Sequence["Today"]) -> Iterator[tuple[str, str]]:
        spend = sum(float(own.spend.sum()) for own in today)
        if self.trade_budget is not None and spend > self.trade_budget * (1 + _ROUNDING):
            cause = f"Today's deals cost {amount(spend)}, and the trade budget is {amount(self.trade_budget)}."
            yield cause, f"raise the budget to {rounded_up(spend)}"
        at_once = Counter((own.retailers[r], t) for own in today for r, t in zip(*own.deal.nonzero(), strict=True))
        if self.max_deals is not None and (most := max(at_once.values(), default=0)) > self.max_deals:
            who = listing([*dict.fromkeys(f"'{name}'" for (name, _), count in at_once.items() if count == most)])
            cause = f"Today's deals at once come to {most} at {who}, and the limit is {self.max_deals}."
            yield cause, f"raise the limit to {most}"
        by_period = (sum(own.units[:, t].sum() for own in today) for t in range(today[0].units.shape[1]))
        needed = max(float(so_far) / count for count, so_far in enumerate(accumulate(by_period), 1))
        if self.capacity is not None and needed > self.capacity * (1 + _ROUNDING):
            cause = f"Today's sales take a capacity of {rounded_up(needed)}, and it is {amount(self.capacity)}."
            yield cause, "raise the capacity"
        dealing = max(int((own.deal > 0).sum(axis=1).max()) for own in today)
        if self.deal_periods is not None and dealing > self.deal_periods:
            cause = (
                f"Today's periods with a deal come to {dealing} at a retailer, and the limit is {self.deal_periods}."
            )
            yield cause, f"raise the limit to {dealing}"
        elif rule := next((rule for own in today for rule in own.broken_rules.values()), None):
            yield f"Today's terms break a rule: {rule}", "change that rule"


def _rounded_down(units: float) -> float:
    step = min(10.0 ** (math.floor(math.log10(units)) + 1 - _DIGITS), 1.0)
    return float(f"{math.floor(units * (1 - _ROUNDING) / step) * step:.15g}")
