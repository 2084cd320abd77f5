"""What the products' replies add to a search: columns, the bound, the best plan, or a proof that there is none."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.portfolios.choosing import choose
from solver_core.portfolios.limits import Limits
from solver_core.portfolios.master import Master, Mix
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.scheduling import scheduled, swapped
from solver_core.portfolios.search import PriceSearch, PricingResult, ProductState, Selection, StabilityCentre
from solver_core.portfolios.shortage import evident_shortage, shortage
from solver_core.portfolios.subproblems import (
    AnyReply,
    Column,
    ColumnsGenerated,
    DualPrices,
    Failed,
    SolvedJointly,
    Supply,
)
from solver_core.portfolios.timing import Timing
from solver_core.schema.outcome import Infeasible, NoPlanFound

_ROUNDING = 2e-8  # of a limit, and well within the audit's tolerance
_TIE = 1e-10  # of revenue: the earlier plan stays unless the other is ahead by more


def fault_of(reply: Failed, outline: Outline) -> Exception:
    error, sku = reply.error, outline.skus[reply.products[0]]
    if reply.status == "infeasible":
        return Infeasible(error.code, f"Product {sku} has no plan even alone. {error.marked()}", error.marked("remedy"))
    return NoPlanFound(f"Product {sku} could not be planned. {error.marked()} {error.marked('remedy')}")


def _with_room_for_runs(master: Master, mix: Mix) -> Iterator[tuple[Master, Mix]]:
    """This master, and then ever tighter ones: whole runs cannot fill a resource to the brim."""
    yield master, mix
    for share in tuning.HELD_BACK_FOR_RUNS if master.in_runs.any() else ():
        most = np.append(master.limits.most[:-1] * (1 - share), master.limits.most[-1])
        tighter = Master(replace(master.limits, most=most), master.supplies, master.pools)
        if its_mix := tighter.mix():
            yield tighter, its_mix


class ColumnPool:
    def __init__(self, search: PriceSearch, outline: Outline, timing: Timing) -> None:
        self.search, self.outline, self._timing = search, outline, timing
        self.limits, self.products = Limits.of(outline.shared), range(len(outline.skus))

    @property
    def knows_all(self) -> bool:
        return len(self.search.records) == len(self.products)

    @property
    def records(self) -> list[ProductState]:
        return [self.search.records[product] for product in self.products]

    @property
    def has_few_rounds_left(self) -> bool:
        a_round = sum(record.seconds for record in self.records) / min(self._timing.slots, len(self.products))
        return self._timing.left < tuning.FEW_ROUNDS * a_round

    @property
    def _supplies(self) -> list[Supply]:
        return [record.supply for record in self.records]

    def master(self, only: list[Column] | None = None) -> Master:
        pools = [[column] for column in only] if only else [record.pool for record in self.records]
        return Master(self.limits, self._supplies, pools)

    def dual_prices(self, product: int, prices: list[float]) -> DualPrices:
        dual_prices = self.limits.dual_prices(product, np.array(prices))
        return (
            dual_prices
            if self.search.records[product].supply.has_deals
            else dual_prices.model_copy(update={"spend": 0.0})
        )

    def take_in(self, replies: list[AnyReply]) -> None:
        """Raises `Infeasible`, or `NoPlanFound` if a product has failed."""
        search, together = self.search, dict[int, Column]()
        for reply in replies:
            match reply:
                case Failed() if search.stage == "introducing":
                    raise fault_of(reply, self.outline)
                case ColumnsGenerated() if reply.columns:
                    self._note(reply)
                    together[reply.products[0]] = reply.columns[0]
                case SolvedJointly():
                    together, search.bound = dict(enumerate(reply.columns)), min(search.bound, reply.bound)
        if not self.knows_all:
            return
        if search.stage in ("starting", "introducing", "pricing"):
            self.take_bound()
        columns = [together[product] for product in self.products] if len(together) == len(self.products) else None
        self._check_feasible(columns if search.stage == "jointly" else None)
        if search.stage in ("starting", "introducing") and any(record.start for record in self.records):
            self.offer([record.start or record.pool[0] for record in self.records])
        if columns and search.stage != "pricing":
            self.offer(columns)

    def take_bound(self) -> None:
        """Eq. (portfolio-bound), at the prices last asked."""
        search, records = self.search, self.records
        prices = search.asked or [0.0] * len(self.limits.most)
        bounds = [record.bound_under(self.dual_prices(product, prices)) for product, record in enumerate(records)]
        worth = self.limits.worth(np.array(prices))
        search.bound = min(search.bound, math.fsum(bounds) + worth * (1 + 1e-13))
        value = worth + sum(
            own if own < math.inf else each.latest.value for each, own in zip(records, bounds, strict=True)
        )
        if search.centre is None or value < search.centre.value:
            search.centre = StabilityCentre(prices=prices, value=value, bounds=bounds)

    def offer(self, columns: list[Column]) -> bool:
        """Keep these columns if they fit together, and earn the most so far. Returns whether they fit."""
        search, master = self.search, self.master(columns)
        rounded = replace(self.limits, most=self.limits.most * (1 + _ROUNDING))
        mix = scheduled(master) or scheduled(Master(rounded, master.supplies, master.pools))
        if mix and (search.best is None or mix.profit.sum() > search.best.profit + _TIE * search.best.revenue):
            search.best = Selection(
                columns=columns,
                production=mix.production.tolist(),
                capacity=mix.capacity.tolist(),
                profit=float(mix.profit.sum()),
            )
            for record, column in zip(self.records, columns, strict=True):
                record.add(column)
        return mix is not None

    def offer_a_choice(self, master: Master, mix: Mix) -> None:
        if self.search.best is None or mix.value > self.search.best.profit:
            seconds = float(np.clip(tuning.SHARE_FOR_A_CHOICE * self._timing.left, *tuning.SECONDS_FOR_A_CHOICE))
            for own, its_mix in _with_room_for_runs(master, mix):
                choice = choose(own, its_mix, seconds)
                if choice is None or self.offer([pool[i] for pool, i in zip(master.pools, choice, strict=True)]):
                    break
            if (
                master.in_runs.any()
                and self.search.best
                and (columns := swapped(master, mix, self.search.best, seconds))
            ):
                self.offer(columns)

    def wind_up(self) -> None:
        """Make what can be made of the columns so far."""
        if self.knows_all and not self.search.proven and (mix := (master := self.master()).mix()):
            self.offer_a_choice(master, mix)

    def prune(self, mix: Mix) -> None:
        """Each product keeps what the mix and the best plan take, its most frugal column, and the nearest others."""
        kept, best = max(tuning.FEWEST_COLUMNS, tuning.COLUMNS_IN_ALL // len(self.products)), self.search.best
        for product, (record, pool) in enumerate(zip(self.records, mix.pools, strict=True)):
            keep = mix.weights[product] > 0
            keep[np.argsort(mix.reduced_costs[product], kind="stable")[:kept]] = True
            keep[np.argmin([sum(column.shipped) for column in pool])] = True
            taken = best.columns[product] if best else None
            record.pool = [column for column, stays in zip(pool, keep, strict=True) if stays or column == taken]

    def _note(self, reply: ColumnsGenerated) -> None:
        search, product = self.search, reply.products[0]
        if reply.supply:
            free = DualPrices(production=[0.0] * self.limits.periods, spend=0.0)
            alone = PricingResult(dual_prices=free, value=reply.value, bound=reply.bound)
            search.records[product] = ProductState(
                supply=reply.supply, pool=[], alone=alone, latest=alone, baseline=reply.baseline, start=reply.start
            )
        record = search.records[product]
        # A search that is too short for a bound is wasted, however little time is left.
        record.seconds = reply.seconds * (2 if reply.bound == math.inf else 1.5 if reply.is_proven else 0.9)
        if search.stage == "pricing":
            dual_prices = self.dual_prices(product, search.asked)
            record.latest = PricingResult(
                dual_prices=dual_prices, value=reply.value, bound=min(reply.bound, record.bound_under(dual_prices))
            )
            record.alone = record.latest if record.latest.holds_under(record.alone.dual_prices) else record.alone
        for column in [*reply.columns, reply.start] if reply.start else reply.columns:
            record.add(column)

    def _check_feasible(self, least_over: list[Column] | None) -> None:
        """Every plan earns more than the products' worst profits, so a bound under them proves that there is none."""
        search, supplies = self.search, self._supplies
        proven = search.best is None and search.bound <= sum(supply.worst_profit for supply in supplies)
        is_first = search.stage == "introducing" and self.outline.options.method == "auto"
        if (proven or is_first) and (evident := evident_shortage(self.outline, self.master(least_over))):
            raise evident
        if proven:
            raise shortage(self.outline, self.master(least_over))
