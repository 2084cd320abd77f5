"""Hedging products that share resources. Each offers quantities, and a linear program mixes and prices them."""

from typing import Self

import numpy as np

from solver_core import tuning
from solver_core.milp.isolation import solve_program
from solver_core.milp.program import ProgramBuilder
from solver_core.portfolios.limits import Limits, SharedRows, linear_effort
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.search import Selection
from solver_core.portfolios.subproblems import AnyReply, HedgePrices, HedgesOffered, Message, Offers, Stocking
from solver_core.risk import service
from solver_core.risk.assessment import Case
from solver_core.runtime.compiled import Floats

_NOTHING = np.zeros(0, dtype=np.int64)


class SharedCase(Message):
    """One set of hedges that must fit the resources together."""

    planned: list[list[float]]  # [product, period]: the production, which fits
    level: float | None  # of service
    offers: dict[int, Offers] = {}
    floors: dict[int, float] = {}  # that level, or what the product reaches alone if that is less
    chosen: dict[int, Stocking] = {}  # they fit, beside the other products' planned production
    prices: dict[int, HedgePrices] | None = {}  # for the next round; None once it is settled

    def take_in(self, product: int, offers: Offers) -> None:
        if self.level and product not in self.offers:
            self.floors[product] = min(self.level, offers.hedges[-1].fill_rate)
        offers.hedges[:0] = self.offers[product].hedges if product in self.offers else []
        self.offers[product] = offers

    def settle(self, limits: Limits, seconds: float) -> None:
        """Choose among the offers so far."""
        revenue = sum(own.revenue for own in self.offers.values())
        is_last = bool(self.prices) and self._promise() < tuning.HEDGE_SETTLED * revenue
        self.prices = None
        alone = {product: own.hedges[-1] for product, own in self.offers.items()}
        if not self.chosen and limits.hold(self._load(limits, alone)):
            self.chosen = alone
        elif self.offers:
            self._mix(limits, seconds)
        self.prices = None if is_last else self.prices

    def _promise(self) -> float:
        """What the latest offers gain on their starts at the prices that were asked: about the most that is left."""
        total = 0.0
        for product, prices in (self.prices or {}).items():
            own = self.offers[product]
            start, found = own.hedges[-2:]
            more_sold = (found.fill_rate - start.fill_rate) * own.demanded if self.level else 0.0
            paid = (found.production - start.production) @ prices.production
            total += max(found.profit - start.profit + prices.bonus * more_sold - paid, 0.0)
        return total

    def _load(self, limits: Limits, hedges: dict[int, Stocking]) -> Floats:
        production = [hedges[p].production if p in hedges else own for p, own in enumerate(self.planned)]
        return limits.load(np.array(production), np.zeros(0))

    def _mix(self, limits: Limits, seconds: float) -> None:
        """A mix may be made earlier than its parts are, at the cost of holding it."""
        builder, planned = ProgramBuilder(lambda: None), np.array(self.planned)
        units = np.maximum(planned.mean(axis=1), 1e-9)
        least, most = planned.copy(), planned.copy()
        for product, own in self.offers.items():
            least[product], most[product] = own.least, own.most
            units[product] = own.demanded / limits.periods or units[product]
        made = builder.variables(planned.shape, least / units[:, None], most / units[:, None])
        room = Limits(limits.usage, np.maximum(limits.most, self._load(limits, {})), limits.periods)
        lines, weights, floors = SharedRows(builder, room, made, units, _NOTHING, np.zeros(0)), {}, {}
        for product, own in self.offers.items():
            weights[product] = weight = builder.variables(len(own.hedges))
            builder.add(builder.rows(1, 1.0, 1.0), weight)
            builder.earn(weight, [each.profit - own.hedges[0].profit for each in own.hedges])
            early = builder.variables(limits.periods, high=np.r_[np.full(limits.periods - 1, np.inf), 0.0])
            builder.earn(early, -own.holding_cost * units[product] - tuning.HEDGE_TIE * own.revenue / limits.periods)
            balance = builder.rows(limits.periods, 0.0, 0.0)
            builder.add(balance, made[product])
            builder.add(balance, early, -1.0)
            builder.add(balance[1:], early[:-1])
            builder.add(balance, weight[:, None], -np.array([each.production for each in own.hedges]) / units[product])
            if self.level:
                rates, short = [each.fill_rate for each in own.hedges], builder.variables(1)
                floors[product] = floor = builder.rows(1, low=self.floors[product])
                builder.add(floor, np.r_[weight, short], [*rates, 1.0])
                builder.earn(short, -service.MOST_BONUS * own.revenue)
        money = max(sum(own.revenue for own in self.offers.values()) / len(self.offers) / limits.periods, 1e-9)
        program = builder.build(money)
        found = solve_program(program, linear_effort(program, seconds), lambda: False)
        if found.values is None or found.duals is None:
            return
        production = _within(room, (found.values[made] * units[:, None]).clip(least, most), least)
        on_lines = np.maximum(found.duals[lines.index], 0.0) * money / lines.unit
        self.prices = {}
        for product, own in self.offers.items():
            mix = service.mixed([each.quantities for each in own.hedges], found.values[weights[product]].tolist())
            self.chosen[product] = chosen = Stocking(production=production[product], levels=mix.levels)
            bonus = -found.duals[floors[product][0]] * money / (own.demanded or 1.0) if self.level else 0.0
            price = limits.dual_prices(product, on_lines).production
            self.prices[product] = HedgePrices(start=chosen, production=price, bonus=max(bonus, 0.0))


def _within(limits: Limits, production: Floats, least: Floats) -> Floats:
    """Less what the program's tolerance let through."""
    load, floor = (limits.by_resource(limits.load(each, np.zeros(0))) for each in (production, least))
    over = np.divide(load - limits.by_resource(limits.most), load - floor, out=0 * load, where=load > floor)
    cut = ((limits.usage[:, :, None] > 0) * over.clip(0.0, 1.0)).max(axis=1)
    return np.asarray(production - cut * (production - least))


class SharedHedge(Message):
    cases: dict[Case, SharedCase]
    rounds: int = 0
    is_over: bool = False
    finished: bool = True  # before the time did

    @classmethod
    def of(cls, outline: Outline, plan: Selection, today: Selection | None) -> Self | None:
        """None if each product can hedge by itself."""
        if outline.uncertainty is None or not any(map(any, outline.shared.usage)):
            return None
        level = outline.uncertainty.service_level
        cases: dict[Case, SharedCase] = {"plan": SharedCase(planned=plan.production, level=level)}
        if today:
            cases["today"] = SharedCase(planned=today.production, level=level)
        if level:
            cases["most_profitable"] = SharedCase(planned=plan.production, level=None)
        return cls(cases=cases)

    def take_in(self, outline: Outline, replies: list[AnyReply], seconds: float) -> None:
        """A product that gave no offer keeps its planned quantities."""
        offered = [reply for reply in replies if isinstance(reply, HedgesOffered)]
        for reply in offered:
            for case, offers in reply.offers.items():
                self.cases[case].take_in(reply.products[0], offers)
        if self.rounds == 1:
            self.finished = sum(reply.finished for reply in offered) == sum(map(any, outline.shared.usage))
        limits = Limits.of(outline.without_budget().shared)
        for own in self.cases.values():
            if own.prices is not None:
                own.settle(limits, seconds)

    def next_round(self, outline: Outline, has_time: bool) -> dict[int, dict[Case, HedgePrices]]:
        """By product, the prices under which to ask for more offers. There are none in the first round."""
        is_open = self.rounds < tuning.MOST_HEDGE_ROUNDS and any(own.prices is not None for own in self.cases.values())
        self.is_over, self.finished = not (is_open and has_time), self.finished and (has_time or not is_open)
        if self.is_over:
            for own in self.cases.values():
                own.offers, own.prices = {}, None
            return {}
        self.rounds += 1
        asked = {p: dict[Case, HedgePrices]() for p, usage in enumerate(outline.shared.usage) if any(usage)}
        for case, own in self.cases.items():
            for product, prices in (own.prices or {}).items():
                asked[product][case] = prices
        return {product: own for product, own in asked.items() if own or self.rounds == 1}

    def of_product(self, product: int) -> dict[Case, Stocking]:
        return {case: own.chosen[product] for case, own in self.cases.items() if product in own.chosen}
