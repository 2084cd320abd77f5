"""What a product earns under any calendar, as a sum over its retailers and periods: Eq. (cut)."""

from collections.abc import Callable

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import near_best
from solver_core.bound.descent import Point, minimize
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.pooling import balanced, first_guess, likely_holding_costs, pooled, unpooled
from solver_core.bound.relaxation import AtTemperature, HardSolution, Relaxation, SoftSolution
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.market import Floors, Market
from solver_core.game.menu import Menu
from solver_core.methods.calendars.factors import Chains, Nodes
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Floats, Ints
from solver_core.runtime.stored import Array, Stored


class CutRequest(Stored):
    """The range around a product, so that its cut is tight where the calendars are likely to be."""

    layout: Layout  # of it alone
    # What the rest of the range adds to each [retailer, period, deal], and for each share that its own dips leave.
    fixed: Array
    slope: Array
    left: Array  # the share that it is likely to be left, before its own dips
    temperature: float  # at which those three were found
    last: Array | None  # the last cut's `value`
    # What the range pays for the product's totals.
    spend_price: Array  # [retailer], as is the next
    margin_price: Array
    units_price: float
    production_price: Array  # [period]
    is_rigid: bool = False  # as its survey says

    @property
    def pays(self) -> bool:
        return bool(
            self.units_price or self.spend_price.any() or self.margin_price.any() or self.production_price.any()
        )


class Cut(Stored):
    """No plan earns more, at the prices of its request, than `constant` and the `value` of each deal that it runs."""

    constant: float  # inf for a mere estimate
    value: Array  # [retailer, period, deal, end]
    per_left: Array  # [retailer, period, deal, discounts or margin or units]: those likely with all its customers
    budget_multiplier: float = 0.0  # of its own trade budget

    def or_else(self, estimate: "Cut") -> "Cut":
        """With the estimate for what has overflowed. A NaN would read as a deal that cannot be run: a false proof."""
        if np.isnan(self.constant) or not np.isfinite(self.value).all():
            return estimate
        return self if np.isfinite(self.per_left).all() else self.model_copy(update={"per_left": estimate.per_left})

    def is_same(self, other: "Cut") -> bool:
        return self.constant == other.constant and np.array_equal(self.value, other.value)


def estimate(tables: Tables, domain: Domain) -> Cut:
    """Without a search: as if supply were neither scarce nor delivered at a cost."""
    return Cut(constant=np.inf, value=_ends_filled(_best_earnings(tables, domain)), per_left=_per_left(tables, domain))


def cut(run: Run, menu: Menu, request: CutRequest) -> Cut:
    """The Lagrangian bound of a spread menu, with the charges on each deal and end that suit the calendars best."""
    menu = menu.with_limits(production_dual_price=request.production_price)
    domain = Domain.whole(menu)
    whole = Relaxation(Tables(domain), domain, run.threads, run.clock)
    charges = _Charges(whole, request)
    if request.is_rigid and not request.pays and _is_supplied_freely(menu.market):
        return charges.at_earnings(whole)
    pool = pooled(whole, likely_holding_costs(whole)[0])
    paid = Floors(0 * request.margin_price, request.margin_price, request.spend_price, request.units_price, 0.0)
    whole.tables.floor_dual_prices = pool.tables.floor_dual_prices = paid.flat

    multipliers = charges.rebalanced(pool, first_guess(pool))
    for temperature in (tuning.HOT, tuning.WARM[0]):
        multipliers, _, _ = charges.cool(pool, multipliers, temperature, tuning.ROUGH)
    multipliers = charges.rebalanced(whole, unpooled(multipliers, pool, whole))
    for temperature in tuning.CUT_TEMPERATURES:
        precision = tuning.USUAL if temperature == tuning.CUT_TEMPERATURES[-1] else tuning.ROUGH
        multipliers, hard, soft = charges.cool(whole, multipliers, temperature, precision)
    value = _ends_filled(np.where(charges.exists, charges.value, -np.inf))
    return Cut(
        constant=hard.value,
        value=value,
        per_left=_per_left(whole.tables, domain, soft),
        budget_multiplier=multipliers.floor[-1],
    )


def _is_supplied_freely(market: Market) -> bool:
    """Whether each period's sales are best made and delivered in that period, at a cost in proportion to them."""
    factory, has_stock = market.factory, market.factory.opening_stock or market.store_opening_stock.any()
    is_bound = market.has_runs or market.safety_stock.any() or not np.isnan(market.committed).all()
    is_limited = factory.capacity is not None or factory.schedule == "level" or not market.availability.all()
    return not (has_stock or is_bound or is_limited or market.replenishment_cost.any() or market.least_sold.any())


class _Charges:
    """The descent of `bound.cooling`, over the charges too. Their own term is Eq. (charges)."""

    def __init__(self, whole: Relaxation, request: CutRequest) -> None:
        earnings, spread = _best_earnings(whole.tables, whole.domain), whole.domain.menu.spread
        assert spread
        self.exists, self._request, self._ends, self._earnings = np.isfinite(earnings), request, spread.left, earnings
        self._chains, self._scale = (
            Chains.of(request.layout)[0],
            whole.domain.menu.market.by_retailer(whole.tables.profit_scale),
        )
        self.value = self._start = np.where(self.exists, earnings if request.last is None else request.last, 0.0)

    def at_earnings(self, whole: Relaxation) -> Cut:
        """Where nothing ties the periods, it is exact for every calendar, as no smoothed descent would be."""
        market, multipliers = whole.domain.menu.market, Multipliers.zero(whole.domain)
        multipliers.scarcity[:] = whole.costs.warehouse_holding
        multipliers.scarcity[-1] += max(market.factory.unit_cost - market.factory.salvage_value, 0.0)
        self.value = np.where(self.exists, self._earnings, 0.0)
        constant = self._hard(whole, self.rebalanced(whole, multipliers)).value
        return estimate(whole.tables, whole.domain).model_copy(update={"constant": constant})

    def rebalanced(self, relaxation: Relaxation, multipliers: Multipliers) -> Multipliers:
        return balanced(multipliers, self._hard(relaxation, multipliers))

    def cool(
        self, whole: Relaxation, multipliers: Multipliers, temperature: float, precision: tuning.Precision
    ) -> tuple[Multipliers, HardSolution, SoftSolution]:
        in_money = temperature * whole.tables.season_profit_scale
        near = (
            near_best(self._hard(whole, multipliers), temperature)
            if whole.work > tuning.WORK_WORTH_A_CUTS_SET
            else None
        )
        for _ in range(tuning.MOST_WORKING_SETS):
            working = whole.keeping(*near) if near else whole
            working = working if self._hard(working, multipliers).value > -np.inf else whole
            no_plan = -np.inf if working is whole else whole.tables.worst_profit
            smoothed, found = self._settle(working, multipliers, temperature, precision, no_plan)
            if working is not whole and not found.value > no_plan:  # its multipliers have run off
                working, near = whole, None
                smoothed, found = self._settle(whole, multipliers, temperature, precision, -np.inf)
            self.value, own = found.position[working.size :].reshape(self.value.shape), found.position[: working.size]
            self._charge(working, self.value)
            soft = smoothed.solution(own)
            multipliers = working.updated(multipliers, own, soft.probability.option)
            hard = self._hard(whole, multipliers)
            missed = hard.value - self._hard(working, multipliers).value if near else 0.0
            if not near or missed <= tuning.MAY_BE_MISSED * in_money or whole.clock.hurried:
                break
            near = near.widened(near_best(hard, temperature))
        return multipliers, hard, soft

    def _settle(
        self, working: Relaxation, start: Multipliers, temperature: float, precision: tuning.Precision, enough: float
    ) -> tuple[AtTemperature, Point]:
        smoothed = AtTemperature(working, temperature, precision.damping)
        return smoothed, minimize(
            self._function(working, smoothed, temperature),
            np.r_[working.vector(start), self.value.ravel()],
            working.bounded,
            precision.tolerance * temperature * working.tables.season_profit_scale,
            lambda value: value <= enough or working.clock.hurried,
        )

    def _function(self, working: Relaxation, smoothed: AtTemperature, temperature: float) -> Callable[[Floats], Point]:
        place, scale = _places(working.domain).ravel(), self._scale[:, None, None, None]

        def at(vector: Floats) -> Point:
            value = vector[working.size :].reshape(self.value.shape)
            self._charge(working, value)
            point, (own, wanted) = smoothed.point(vector[: working.size]), self._in_calendars(value, temperature)
            taken = np.bincount(place, smoothed.marginals.option.ravel(), value.size).reshape(value.shape)
            # The spring keeps the charges finite where the product cannot do as the calendars would have it.
            pull = tuning.SPRING_OF_CHARGES * (value - self._start) / scale
            own += float((pull * (value - self._start)).sum()) / 2
            curvature = (np.abs(wanted) + taken + tuning.LEAST_PROBABILITY) / (temperature * scale)
            gradient, diagonal = (
                np.append(point.gradient, wanted - taken + pull),
                np.append(point.diagonal, curvature),
            )
            return Point(vector, point.value + own, gradient, diagonal, point.block)

        return at

    def _in_calendars(self, value: Floats, temperature: float) -> tuple[float, Floats]:
        """The soft value of its retailers' calendars, and the weight of each deal and end. Each has a little."""
        request, (most, least) = self._request, (self._ends[:, :, None, end] for end in (0, 1))
        both = self.exists.all(axis=3)
        span, at_most = (
            np.where(both, most - least, np.inf),
            np.where(self.exists[..., 0], value[..., 0], value[..., 1]),
        )
        slope = (value[..., 0] - value[..., 1]) / span
        unary = np.where(self.exists.any(axis=3), request.fixed + at_most - slope * (most - request.left), -np.inf)
        nodes = Nodes(
            *(each.reshape(-1, both.shape[2]) for each in (unary, request.slope + slope, 0 * slope, 0 * slope))
        )
        total = self._chains.solve(nodes, max(temperature, request.temperature) * self._scale)
        chance = nodes.chance.reshape(both.shape)
        fewest = np.where(
            self.exists[..., 0], (chance * (most - request.left) + nodes.lost.reshape(both.shape)) / span, chance
        )
        even = tuning.EVEN_WEIGHT * self.exists / self.exists.sum(axis=(2, 3), keepdims=True)
        kept = 1 - tuning.EVEN_WEIGHT
        return kept * total + float((even * value).sum()), kept * np.stack([chance - fewest, fewest], axis=-1) + even

    def _hard(self, relaxation: Relaxation, multipliers: Multipliers) -> HardSolution:
        self._charge(relaxation, self.value)
        return relaxation.hard(multipliers)

    @staticmethod
    def _charge(relaxation: Relaxation, value: Floats) -> None:
        relaxation.terms.options.options["charge"] = value.ravel()[_places(relaxation.domain)]


def _places(domain: Domain) -> Ints:
    """[retailer, option]: where its charge is, in a flat array by [retailer, period, deal, end]."""
    retailers, periods, deals = domain.menu.market.calendars.allowed.shape
    assert domain.menu.spread
    within = (domain.period * deals + domain.deal) * 2 + domain.menu.spread.end[domain.options]
    return np.asarray(np.arange(retailers)[:, None] * (periods * deals * 2) + within)


def _best_earnings(tables: Tables, domain: Domain) -> Floats:
    """[retailer, period, deal, end], with −inf where there is no such option."""
    best = np.full((*domain.menu.market.calendars.allowed.shape, 2), -np.inf)
    np.maximum.at(
        best.reshape(-1), _places(domain)[domain.open], tables.option_earnings[:, domain.options][domain.open]
    )
    return best


def _ends_filled(value: Floats) -> Floats:
    """An end that has no option takes the other's value. Where that is the first, only no customers will do."""
    value = np.where(np.isfinite(value), value, value[..., ::-1])
    return np.where(np.isfinite(value), value, 0.0)


def _per_left(tables: Tables, domain: Domain, soft: SoftSolution | None = None) -> Floats:
    """Under the solution's choices. A deal that it does not run has those that earn most."""
    menu, market = domain.menu, domain.menu.market
    assert menu.spread
    earnings = np.where(domain.open, tables.option_earnings[:, domain.options], -np.inf)
    is_best = domain.open & (earnings == _best_earnings(tables, domain).ravel()[_places(domain)])
    by_lead = np.where(domain.leads, tables.lead_earnings[:, domain.pair], -np.inf)
    best_lead = by_lead.argmax(axis=2)[:, :, None] == np.arange(by_lead.shape[2])
    sums = _sums(domain, 1e-9 * (best_lead & is_best[market.retailer, :, None]))
    if soft:
        sums += _sums(soft.relaxation.domain, soft.probability.lead)
    by_zone = np.divide(sums[..., 1:], sums[..., :1], out=np.zeros(sums[..., 1:].shape), where=sums[..., :1] > 0)
    return market.by_retailer(by_zone * market.plain_size[:, :, None, None])


def _sums(domain: Domain, weight: Floats) -> Floats:
    """[zone, period, deal, 4]: the weighted size of the market, and then the discounts, the margin and the units."""
    menu, market = domain.menu, domain.menu.market
    assert menu.spread
    left = menu.spread.left[:, domain.period]
    relative = np.divide(left[..., 1], left[..., 0], out=np.zeros(left.shape[:2]), where=left[..., 0] > 0)
    size = np.where(menu.spread.end[domain.options], relative, 1.0)[market.retailer] * weight.sum(axis=2)

    def weighted(table: Floats) -> Floats:
        return np.asarray((table[:, domain.pair] * weight).sum(axis=2))

    retail = weighted(menu.retail_sales)
    discounts = retail * market.discount[market.retailer][:, domain.deal]
    units = retail + weighted(menu.dropship_sales) + weighted(menu.direct_demand)
    sums = np.zeros((market.zones, *market.calendars.allowed.shape[1:], 4))
    terms = np.stack([size, discounts, weighted(menu.retailer_margin), units], axis=-1)
    np.add.at(sums, (np.arange(market.zones)[:, None], domain.period, domain.deal), terms)
    return sums
