"""How far each limit must give way for given prices and deals to be supplied: a linear program.

Stores get a delivery in every period, since the warehouse holds whatever they could have held.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver_core.game.demand import trade_at
from solver_core.game.evaluate import Decisions, evaluate
from solver_core.game.market import Floors, Market
from solver_core.game.takes import link_table, shares_taken
from solver_core.methods.warm_start import warm_start
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.program import ProgramBuilder
from solver_core.relaxing.limits import LOWER, RAISE, Limit, Stage
from solver_core.runtime.compiled import Floats, Ints
from solver_core.runtime.threads import Threads
from solver_core.schema import PortfolioRequest, Request
from solver_core.schema.base import Location
from solver_core.schema.start import RetailerStart, Start, ZoneStart
from solver_core.schema.takes import links

_NOTHING = 1e-7  # of what a limit is set against: a need below this is a solver's tolerance
_SECONDS, _GAP = 5.0, 0.01  # for one stage, where production runs make it a mixed program


class Need(NamedTuple):
    """What lets some prices and deals be supplied."""

    by: dict[Location, Floats]  # for each limit that must give way
    weight: list[float]  # by stage, how much that is in all
    starts: list[Start]  # by product: those prices and deals with that supply


class _Total(NamedTuple):
    """A sum that is linear in the units delivered and in the direct orders that are filled."""

    constant: float
    terms: list[tuple[Ints, Floats]]


class _Product(NamedTuple):
    market: Market
    decisions: Decisions
    wanted: Floats  # [zone, period], in the store and online, as is the next
    from_stock: Floats
    delivered: Ints  # variables, as are the next two
    filled: Ints
    made: Ints


def start_of(market: Market, plan: Decisions, retail_sales: Floats) -> Start:
    offers = [[None, *(offer.id for offer in account.offers)] for account in market.accounts]
    by_retailer = zip(market.accounts, offers, plan.deal.tolist(), plan.online_price.tolist(), strict=True)
    tables = (
        np.maximum(own, 0.0).tolist() for own in (plan.lead_time, plan.replenishment, retail_sales, plan.direct_sales)
    )
    return Start(
        direct_prices=plan.direct_price.tolist(),
        capacity=plan.capacity,
        retailers={
            account.id: RetailerStart(deals=[names[k] for k in deals], online_prices=prices)
            for account, names, deals, prices in by_retailer
        },
        zones={
            zone.id: ZoneStart(**dict(zip(ZoneStart.model_fields, own, strict=True)))
            for zone, *own in zip(market.instance.zones, *tables, strict=True)
        },
    )


class Supply:
    """A job is a range of one."""

    def __init__(self, request: Request | PortfolioRequest, threads: Threads, should_stop: Callable[[], bool]) -> None:
        self._request, self._threads, self._should_stop = request, threads, should_stop
        self._products = [request] if isinstance(request, Request) else request.products
        self._markets = [Market.of(product.instance, product.baseline) for product in self._products]
        self._first = np.cumsum([0, *(market.retailers for market in self._markets)])
        across = (own for own in links([each.instance for each in self._products]) if own.product != own.from_product)
        self._links = link_table(across, self._first)
        # More than any plan's spend, or a retailer's loss.
        self._ample_money = sum(
            4 * own.plain_size.sum() * (own.prices[-1] + own.wholesale_price.max()) + own.fee.sum() * own.periods + 1
            for own in self._markets
        )
        self.limits: dict[Location, Limit] = {}  # once a need has been sought

    def need(self, starts: Sequence[Start | None], keeps_rules: bool = True) -> Need | None:
        """None if they break a rule that does not give way. Without `keeps_rules`, such rules are passed over."""
        self._builder, self._slack = ProgramBuilder(lambda: None), dict[Location, tuple[Ints, Floats]]()
        self._totals: defaultdict[tuple[str, Any], list[_Total]] = defaultdict(list)
        deal = np.zeros((self._first[-1], self._markets[0].periods), np.int64)
        for market, start, first in zip(self._markets, starts, self._first, strict=False):
            for account in market.accounts:
                if start and len(start.direct_prices) == market.periods and (own := start.retailers.get(account.id)):
                    deal[first + account.position] = account.deal_numbers(own.deals)
        taken = np.split(shares_taken(self._links, deal), self._first[1:-1])
        added = [self._add_product(p, *each) for p, each in enumerate(zip(starts, taken, strict=True))]
        products = [product for product, is_allowed in added if is_allowed or not keeps_rules]
        if isinstance(self._request, PortfolioRequest):
            self._add_range(self._request, [product for product, _ in added])
        return self._solved(products) if len(products) == len(added) else None

    def _give(self, limit: Limit, rows: Ints, coefficients: Any, size: Any) -> None:
        """The limit gives way in these rows. `size` is what one unit of that weighs within its stage."""
        variables = self._builder.variables(len(limit.asked), high=limit.most)
        self._builder.add(rows, variables if limit.by_period else variables[0], coefficients)
        self.limits[limit.at], self._slack[limit.at] = limit, (variables, np.broadcast_to(size, variables.shape))

    def _keep(self, at: Location, asked: float | None, direction: int, words: str, totals: list[_Total]) -> None:
        """A floor or a budget."""
        if asked is not None:
            row = self._builder.rows(1, high=direction * (asked - sum(own.constant for own in totals)))
            for variables, coefficients in (term for own in totals for term in own.terms):
                self._builder.add(row[0], variables, direction * coefficients)
            most, size = (
                asked if at[-1] == "min_units" else self._ample_money + 2 * abs(asked),
                abs(asked) + sum(abs(own.constant) for own in totals),
            )
            limit = Limit(at, Stage.TERMS, np.array([asked]), direction, 1.0 if size > 1e3 else 0.01, words, most)
            self._give(limit, row, -1.0, 1 / (1 + size))

    def _add_product(self, p: int, start: Start | None, taken: Floats) -> tuple[_Product, bool]:
        """With whether its prices and deals keep the rules."""
        market, builder = self._markets[p].beside(taken), self._builder
        at: Location = ("instance",) if isinstance(self._request, Request) else ("products", p, "instance")
        kept = warm_start(market, start, self._threads)
        plan = (kept or warm_start(market, _plain_start(market), self._threads)).decisions  # type: ignore[union-attr]
        nothing = np.full(market.retailers, -np.inf)
        market, unlimited = market.under(plan.deal), Floors(nothing, nothing, nothing, -np.inf, -np.inf)
        is_allowed = not evaluate(replace(market, floors=unlimited), plan, self._threads).broken_rules
        trade = trade_at(market, plan.posted(market))
        store, online, orders, dropship = (
            own * market.size
            for own in (trade.store_sales, trade.online_sales, trade.direct_demand, trade.dropship_demand)
        )
        wanted, opening = store + online, market.store_opening_stock[:, None]
        stock = np.maximum(opening - wanted.cumsum(axis=1), 0.0)
        before = np.hstack([opening, stock[:, :-1]])
        room = np.maximum(np.maximum(market.store_capacity[:, None], opening) - before, 0.0)
        delivered = builder.variables(wanted.shape, high=np.minimum(np.maximum(wanted - before, 0.0), room))
        filled = builder.variables(wanted.shape, high=orders)
        product = _Product(market, plan, wanted, before - stock, delivered, filled, self._add_runs(p, market))
        self._add_warehouse(at, product, dropship)
        self._add_service(at, product, orders)
        self._add_terms(
            at, product, np.divide(store, wanted, out=np.zeros(wanted.shape), where=wanted > 0), stock, dropship
        )
        return product, is_allowed and bool((market.taken[:, :-1] <= 1 + 1e-9).all())

    def _add_runs(self, p: int, market: Market) -> Ints:
        """A product that shares no resource may always make all that it can, so its runs need no binaries."""
        builder, (least, most) = self._builder, market.production_range(market.most_capacity)
        made = builder.variables(market.periods, least, most)
        if market.min_run and any(getattr(self._products[p], "usage", {}).values()):
            free = np.flatnonzero(np.isnan(market.committed))
            runs = builder.variables(len(free), high=1, integer=True)
            for size, sign in ((most[free], 1.0), (np.minimum(market.min_run, most[free]), -1.0)):
                builder.add(rows := builder.rows(len(free), high=0.0), made[free], sign)
                builder.add(rows, runs, -sign * size)
        return made

    def _add_warehouse(self, at: Location, product: _Product, dropship: Floats) -> None:
        market, builder, factory = product.market, self._builder, product.market.factory
        stock, arrives = builder.variables(market.periods), -dropship.sum(axis=0)
        arrives[0] += factory.opening_stock + factory.prebuild_periods * market.most_capacity
        balance = builder.rows(market.periods, arrives, arrives)
        for variables, sign in ((stock, 1), (product.made, -1), (product.delivered, 1), (product.filled, 1)):
            builder.add(balance, variables, sign)
        builder.add(balance[1:], stock[:-1], -1.0)
        everyone = float(market.plain_size.sum() * 2 + 1)
        words, step = "the stock that the warehouse must have now", 1.0 if everyone > 1e3 else 0.001
        opening = Limit(
            (*at, "factory", "opening_stock"),
            Stage.GOODS,
            np.array([factory.opening_stock]),
            RAISE,
            step,
            words,
            everyone,
        )
        self._give(opening, balance[:1], -1.0, 1 / everyone)
        if (safety := market.safety_stock).any():
            builder.add(rows := builder.rows(market.periods, low=safety), stock)
            place = (*at, "factory", "safety_stock")
            limit = Limit(
                place, Stage.SAFETY_STOCK, safety, LOWER, step, "the safety stock", safety.max(), by_period=True
            )
            self._give(limit, rows, 1.0, 1 / safety.max())
        for z in np.flatnonzero(market.store_opening_stock > market.store_capacity + market.store_tolerance).tolist():
            held, words = market.store_capacity[z : z + 1], f"the capacity of store {market.instance.zones[z].id}"
            limit = Limit(
                (*at, "zones", z, "store", "capacity"),
                Stage.GOODS,
                held,
                RAISE,
                1.0,
                words,
                float(market.store_opening_stock[z]),
            )
            self._give(limit, builder.rows(1, low=market.store_opening_stock[z] - held), 1.0, 1 / everyone)

    def _add_service(self, at: Location, product: _Product, orders: Floats) -> None:
        market, everyone = product.market, float(product.wanted.sum() + orders.sum()) + 1e-9

        def fill(place: Location, rate: float, words: str, sold: Ints, demand: Floats, besides: Any) -> None:
            if rate:
                self._builder.add(rows := self._builder.rows(sold.shape, low=rate * demand - besides), sold)
                limit = Limit((*at, *place), Stage.SERVICE, np.array([rate]), LOWER, 0.001, words, rate, is_share=True)
                self._give(limit, rows, demand, 0.01 + demand.sum() / everyone)

        for account in market.accounts:
            own, words = account.zones, f"the share of store demand to fill{_at(market, account.position)}"
            place, rate = _term(market, account.position, "min_fill_rate"), account.contract.min_fill_rate
            fill(place, rate, words, product.delivered[own], product.wanted[own], product.from_stock[own])
        words = "the share of direct orders to fill"
        fill(("rules", "min_direct_fill_rate"), market.min_direct_fill_rate, words, product.filled, orders, 0.0)

    def _add_terms(self, at: Location, product: _Product, in_store: Floats, stock: Floats, dropship: Floats) -> None:
        market, rates = product.market, product.decisions.rates(product.market)
        store, online, fee, holding, penalty = (
            rates.per_unit("retailer", name) for name in ("store", "online", "dropship", "store_stock", "short")
        )
        margin, beside_sales = in_store * store + (1 - in_store) * online, fee * dropship + rates.fees
        units = _Total(
            (product.from_stock + dropship).sum(),
            [(own, np.ones(own.shape)) for own in (product.delivered, product.filled)],
        )

        def total(r: int, per_unit: Floats, besides: Floats) -> _Total:
            own = market.accounts[r].zones
            return _Total(
                (per_unit * product.from_stock + besides)[own].sum(), [(product.delivered[own], per_unit[own])]
            )

        spend = [total(r, rates.discount, rates.fees) for r in range(market.retailers)]
        for r, account in enumerate(market.accounts):
            trading = total(r, margin, beside_sales)
            profit = total(r, margin - penalty, beside_sales + holding * stock + penalty * product.wanted)
            for name, words, own in (
                ("retailer_min_trading_margin", "trading margin", trading),
                ("retailer_min_profit", "profit", profit),
            ):
                words = f"the retailer's least {words}{_at(market, r)}"
                self._keep((*at, *_term(market, r, name)), getattr(account.contract, name), LOWER, words, [own])
            self._totals["margin", account.id].append(trading)
            self._totals["spend", account.id].append(spend[r])
        rules = market.instance.rules
        self._keep((*at, "rules", "trade_budget"), rules.trade_budget, RAISE, "the trade budget", spend)
        self._keep((*at, "rules", "min_units"), rules.min_units, LOWER, "the floor on the units to sell", [units])
        self._totals["spend", None] += spend
        self._totals["units", None].append(units)

    def _add_range(self, request: PortfolioRequest, products: list[_Product]) -> None:
        builder, totals, periods = self._builder, self._totals, request.period_count
        for resource in request.resources:
            rows = builder.rows(periods, high=np.multiply(resource.capacity, 1 + 1e-9))
            for given, product in zip(request.products, products, strict=True):
                builder.add(rows, product.made, given.usage.get(resource.id, 0.0))
        self._keep(("trade_budget",), request.trade_budget, RAISE, "the range's trade budget", totals["spend", None])
        self._keep(
            ("min_units",), request.min_units, LOWER, "the range's floor on the units to sell", totals["units", None]
        )
        for i, terms in enumerate(request.retailers or ()):
            at, id = ("retailers", i), terms.id
            self._keep(
                (*at, "trade_budget"), terms.trade_budget, RAISE, f"the trade budget at {id}", totals["spend", id]
            )
            words = f"the retailer's least trading margin at {id}"
            self._keep((*at, "min_trading_margin"), terms.min_trading_margin, LOWER, words, totals["margin", id])
            accounts = ((own, each) for own in products for each in own.market.accounts if each.id == id)
            series = [(own.decisions.deal[each.position], each.supported) for own, each in accounts]
            if terms.max_supported is not None:
                room, words = np.array([terms.max_supported], float), f"the most periods with support at {id}"
                limit = Limit((*at, "max_supported"), Stage.TERMS, room, RAISE, 1.0, words, len(series) * periods)
                self._give(limit, builder.rows(1, low=sum(np.isin(*own).sum() for own in series) - room), 1.0, 1.0)
            if terms.max_deals is not None:
                slots, words = np.full(periods, terms.max_deals, float), f"the most deals at once at {id}"
                limit = Limit((*at, "max_deals"), Stage.TERMS, slots, RAISE, 1.0, words, len(products), by_period=True)
                self._give(limit, builder.rows(periods, low=sum(own > 0 for own, _ in series) - slots), 1.0, 1.0)

    def _solved(self, products: list[_Product]) -> Need | None:
        """Each stage gives way least, from the last. Most often one program shows that none has to."""
        self._builder.earn(products[0].made, 0.0)
        program, weights = self._builder.build(1.0), np.zeros((len(Stage), self._builder.variables(1)[0]))
        for at, (variables, size) in self._slack.items():
            weights[self.limits[at].stage, variables] = size
        high, values = program.high.copy(), np.zeros(0)
        for step, own in enumerate((weights.sum(axis=0), *weights[::-1])):
            if step and not (own * values > _NOTHING).any():
                high[own > 0] = values[own > 0]
                continue
            aim = replace(program, objective=-own / own.max(), high=high)
            if (found := solve_program(aim, Effort(_SECONDS, _GAP), self._should_stop).values) is None and not step:
                return None
            values = values if found is None else np.maximum(found, program.low)
            high[(own > 0) & bool(step)] = values[(own > 0) & bool(step)] * (1 + 1e-9)
        by = {at: values[own] * (values[own] * size > _NOTHING) for at, (own, size) in self._slack.items()}
        weight = (weights * values * (weights * values > _NOTHING)).sum(axis=1).tolist()
        return Need(
            {at: own for at, own in by.items() if own.any()}, weight, [_supplied(own, values) for own in products]
        )


def _supplied(product: _Product, values: Floats) -> Start:
    delivered = values[product.delivered]
    plan = replace(product.decisions, replenishment=delivered, direct_sales=values[product.filled])
    return start_of(product.market, plan, product.from_stock + delivered)


def _plain_start(market: Market) -> Start:
    """In place of one that a product lacks: no deals, at the highest prices."""
    return Start(direct_prices=market.prices[market.price_paths.dearest()].tolist(), capacity=0, retailers={}, zones={})


def _term(market: Market, r: int, name: str) -> Location:
    """A listed retailer gets a term of its own, so that the others keep theirs."""
    return ("retailers", r, "contract", name) if market.instance.retailers else ("contract", name)


def _at(market: Market, r: int) -> str:
    return f" at {market.accounts[r].id}" if market.instance.retailers else ""
