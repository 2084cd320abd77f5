"""The least that must give way. Each trial solves a looser request as far as its first plan, whose prices and deals
then show anew what is needed. So there is a way to a plan at every moment, and more time only narrows it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from solver_core.infeasibility.remedies import edited
from solver_core.relaxing.limits import Stage
from solver_core.relaxing.supply import Need, Supply
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads
from solver_core.schema import InvalidInput, PortfolioRequest, Request, parse
from solver_core.schema.base import Location, path_of
from solver_core.schema.portfolio import Product
from solver_core.schema.review import Relaxed
from solver_core.schema.start import Start

RequestT = TypeVar("RequestT", Request, PortfolioRequest)
Edits = list[tuple[Location, Any]]  # of a request's JSON
PlanFor = Callable[[RequestT], Sequence[Start] | None]  # any plan, by product. None if it finds none in time.

SHARE_OF_TIME = 0.5
_HALVINGS = 4  # of the way to what is known to be enough
_NEARLY_ALL = 0.97
_LEAST_SECONDS = 0.3  # for a trial


def relaxation(request: RequestT, plan_for: PlanFor[RequestT], threads: Threads, clock: Clock) -> Edits:
    """What leads to a request with a plan, to start from. It is empty if nothing has to give way, or nothing helps."""
    return _Search(request, plan_for, threads, clock).edits()


def edited_request(data: Any, edits: Edits) -> Any:
    for at, value in edits:
        data = edited(data, tuple(at), value)
    return data


class _Search:
    def __init__(
        self, request: Request | PortfolioRequest, plan_for: PlanFor[Any], threads: Threads, clock: Clock
    ) -> None:
        self._model, self._plan_for = type(request), plan_for
        self._clock, self._is_job = clock, isinstance(request, Request)
        self._products: Sequence[Request | Product] = [request] if isinstance(request, Request) else request.products
        self._places: list[Location] = [()] if self._is_job else [("products", p) for p in range(len(self._products))]
        self._supply, self._data = Supply(request, threads, lambda: clock.cancelled), request.model_dump()
        self._dropped: Edits = []

    def edits(self) -> Edits:
        need = self._supply.need([product.start for product in self._products])
        if need and not need.by:
            return []
        if starts := self._trial({}, share_of_time=0.4):
            return self._starting_from(starts)
        if not (need := need or self._any_need()):
            return []
        for stage in reversed(Stage):
            need = self._narrowed(need, stage)
        return self._with_report(need)

    def _any_need(self) -> Need | None:
        """The earlier plan's calendar or prices are no longer allowed. If none are, the rules on them are dropped."""
        for dropped in ([], list(self._rules_on_prices_and_deals())):
            self._dropped = dropped
            if starts := self._trial(self._lifted(len(Stage)), share_of_time=1.0):
                return self._supply.need(starts, keeps_rules=False)
        return None

    def _rules_on_prices_and_deals(self) -> Iterator[tuple[Location, None]]:
        for place, product in zip(self._places, self._products, strict=True):
            if product.instance.rules.direct_price.max_undercut is not None:
                yield (*place, "instance", "rules", "direct_price", "max_undercut"), None
            for account in product.instance.accounts():
                for name in ("pinned", "max_changes_from_baseline", "under_way"):
                    if getattr(account.deals, name) is not None:
                        yield (*place, "instance", *account.term("deals"), name), None

    def _lifted(self, before: int) -> dict[Location, Floats]:
        own = (limit for limit in self._supply.limits.values() if limit.stage < before)
        return {limit.at: np.full(len(limit.asked), np.inf) for limit in own}

    def _narrowed(self, need: Need, stage: Stage) -> Need:
        """First without this stage, then with a part of what its limits need, and then without each of them."""

        def own(need: Need) -> list[Location]:
            return [at for at in need.by if self._supply.limits[at].stage == stage]

        def tried(shares: dict[Location, float]) -> Need | None:
            by = {at: amount * shares.get(at, 1.0) for at, amount in need.by.items()} | self._lifted(stage)
            starts = self._trial(by, share_of_time=0.3 if any(shares.values()) else 0.15)
            found = starts and self._supply.need(starts, keeps_rules=False)
            return found if found and found.weight[stage] < need.weight[stage] else None

        is_all = not any(need.weight[stage + 1 :]) and not self._lifted(stage) and not self._dropped  # was tried first
        if own(need) and not is_all:
            need = tried(dict.fromkeys(own(need), 0.0)) or need
        fails = 0.0
        for halving in range(1 + _HALVINGS):
            if own(need) and fails < _NEARLY_ALL * (known := need.weight[stage]):
                share = (fails / known + 1) / 2 if halving else _NEARLY_ALL  # most often nothing less will do
                found = tried(dict.fromkeys(own(need), share))
                need, fails = found or need, fails if found else share * known
        for at in own(need) if len(own(need)) > 1 else ():
            need = (at in need.by and tried({at: 0.0})) or need
        return need

    def _loosened(self, by: dict[Location, Floats]) -> Edits:
        return [*self._dropped, *((at, self._supply.limits[at].loosened(own)) for at, own in by.items() if own.any())]

    def _trial(self, by: dict[Location, Floats], share_of_time: float) -> Sequence[Start] | None:
        if self._clock.stopped() and (self._clock.cancelled or share_of_time < 1):
            return None
        seconds = max(share_of_time * self._clock.remaining, _LEAST_SECONDS)
        own = {
            "options": self._data["options"] | {"time_limit": seconds, "gap": 0.5, "method": "auto"},
            "uncertainty": None,
            "review": None,
        }
        with suppress(InvalidInput):
            return self._plan_for(parse(self._model, edited_request(self._data, self._loosened(by)) | own))
        return None

    def _starting_from(self, starts: Sequence[Start]) -> Edits:
        return [((*place, "start"), start.model_dump()) for place, start in zip(self._places, starts, strict=True)]

    def _with_report(self, need: Need) -> Edits:
        """A product's own review has what concerns it, with its paths from there."""
        edits, limits = self._loosened(need.by), self._supply.limits
        reports: dict[Location, list[dict[str, Any]]] = {(): []}
        for at, used in sorted(edits, key=lambda edit: limits[edit[0]].stage if edit[0] in limits else len(Stage)):
            place = at[:2] if at[0] == "products" else ()
            sku = self._products[int(place[1])].instance.sku if place else None
            report = limits[at].reported(used, sku) if at in limits else _dropped(at, sku)
            reports[()].append(report.model_dump())
            if place and self._products[int(place[1])].review:
                reports.setdefault(place, []).append(report.model_dump() | {"path": path_of(at[2:])})
        reviews = [((*place, "review", "relaxed"), own) for place, own in reports.items()]
        return [*edits, *reviews, *self._starting_from(need.starts)]


def _dropped(at: Location, sku: str | None) -> Relaxed:
    words = {
        "max_undercut": "the limit on undercutting",
        "pinned": "the deals that were pinned or agreed",
        "max_changes_from_baseline": "the limit on changes of deals",
        "under_way": "the event under way",
    }[str(at[-1])]
    return Relaxed(path=path_of(at), words=f"{words}{f' for {sku}' if sku else ''} could not be kept")
