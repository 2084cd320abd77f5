"""The search for prices on the shared limits, and for plans that fit together. docs/solver.md has the method."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solver_core import tuning
from solver_core.methods.run import good_enough
from solver_core.portfolios.errands import (
    Allocation,
    AnyErrand,
    AnyReply,
    Charges,
    Choice,
    Failed,
    Message,
    Proposal,
    Propose,
    Proposed,
    SolvedJointly,
    SolveJointly,
    Supply,
)
from solver_core.portfolios.limits import Limits
from solver_core.portfolios.master import Master, Mix
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.shortage import evident_shortage, shortage
from solver_core.runtime.compiled import Floats
from solver_core.schema import limits as sizes
from solver_core.schema.outcome import Infeasible, NoPlanFound


class Answer(Message):
    """How a product fared under some charges. The bound holds under any that are no lower."""

    charges: Charges
    value: float
    bound: float

    def holds_under(self, charges: Charges) -> bool:
        own = self.charges
        return own.spend <= charges.spend and bool(np.less_equal(own.production, charges.production).all())


class Record(Message):
    """What is known of one product."""

    supply: Supply
    pool: list[Proposal]
    alone: Answer
    latest: Answer


class Selection(Message):
    """A proposal for each product, with production that keeps the shared limits."""

    proposals: list[Proposal]
    production: list[list[float]]
    capacity: list[float]
    profit: float

    @property
    def revenue(self) -> float:
        """Roughly."""
        return sum(abs(proposal.earnings) for proposal in self.proposals)

    def choice(self, product: int) -> Choice:
        decisions = self.proposals[product].decisions
        return Choice(decisions=decisions, production=self.production[product], capacity=self.capacity[product])


class Centre(Message):
    """The best prices so far."""

    prices: list[float]
    value: float  # Eq. (portfolio-bound), with a plan's value for a product that has no bound
    bounds: list[float]  # [product]


class Search(Message):
    today: bool  # whether the prices and deals are the baselines'
    gap: float
    records: dict[int, Record] = {}
    stage: Literal["introducing", "pricing", "fitting", "jointly"] = "introducing"
    asked: list[float] = []  # the prices of the last round that had any
    centre: Centre | None = None
    bound: float = math.inf
    best: Selection | None = None
    reach: float = 1.0  # how far the next prices may be above the centre's
    rounds: int = 0
    fittings: int = 0
    open_gap: float = math.inf  # when it last fell
    idle_rounds: int = 0  # since then
    gap_when_joint: float | None = None  # when all were last solved jointly

    @property
    def good_enough(self) -> float:
        return good_enough(self.best.profit, self.best.revenue, self.gap) if self.best else -math.inf

    @property
    def proven(self) -> bool:
        return self.best is not None and self.bound <= self.good_enough


@dataclass
class Round:
    """Takes in one round's replies, and decides on the next."""

    search: Search
    outline: Outline
    seconds_left: float

    def __post_init__(self) -> None:
        self._limits, self._products = Limits.of(self.outline.shared), range(len(self.outline.skus))

    def take_in(self, replies: list[AnyReply]) -> None:
        """Raises `Infeasible`, or `NoPlanFound` if a product has failed."""
        search, together = self.search, {}
        for reply in replies:
            match reply:
                case Failed() if search.stage == "introducing":
                    raise self._fault_of(reply)
                case Proposed():
                    self._note(reply)
                    together |= {reply.products[0]: proposal for proposal in reply.proposals[:1]}
                case SolvedJointly():
                    together = dict(enumerate(reply.proposals))
                    search.bound = min(search.bound, reply.bound)
                    for product, proposal in together.items():
                        self._add(product, proposal)
        if len(search.records) < len(self._products):
            return
        if search.stage in ("introducing", "pricing"):
            self._take_bound()
        self._check_feasible(together)
        if len(together) == len(self._products):
            self.offer([together[product] for product in self._products])

    def next_errands(self) -> list[AnyErrand]:
        """None once there is nothing left to try."""
        search = self.search
        if missing := [product for product in self._products if product not in search.records]:
            return [Propose(products=[product], today=search.today) for product in missing]
        if search.proven or (self.outline.options.method == "exact" and search.stage == "jointly"):
            return []
        if self.outline.options.method == "exact":
            return self._jointly()
        master, search.rounds = self._master(), search.rounds + 1
        mix = master.mix(self._overuse_cost())
        if mix is None:
            raise NoPlanFound("The products' plans could not be weighed together. Check for amounts of extreme sizes.")
        assert search.centre
        fits, unsettled = not mix.overuse.any(), max(search.centre.value - mix.value, 0.0)
        allowed = search.gap * abs(search.centre.value)
        near_the_end = unsettled <= allowed or search.idle_rounds > 0
        if fits and (search.best is None or near_the_end or len(self._products) <= tuning.FEW_PRODUCTS):
            self._offer_choice(master, mix)
        self._count_idle(unsettled + (max(mix.value - search.best.profit, 0.0) if search.best and near_the_end else 0))
        search.reach *= 1 if fits else tuning.REACH_GROWTH
        errands = [] if search.proven else self._choose_round(mix, fits, unsettled, allowed)
        self._prune(mix)
        return errands

    def wind_up(self) -> None:
        """Make what can be made of the proposals so far."""
        if len(self.search.records) == len(self._products) and not self.search.proven:
            master = self._master()
            if mix := master.mix():
                self._offer_choice(master, mix)

    def offer(self, proposals: list[Proposal]) -> None:
        """Keep these proposals if they fit together, and earn the most so far."""
        search, supplies, pools = self.search, self._supplies, [[proposal] for proposal in proposals]
        rounded = replace(self._limits, most=self._limits.most * (1 + 2e-8))
        mix = Master(self._limits, supplies, pools).mix() or Master(rounded, supplies, pools).mix()
        if mix and (search.best is None or mix.profit.sum() > search.best.profit):
            search.best = Selection(
                proposals=proposals,
                production=mix.production.tolist(),
                capacity=mix.capacity.tolist(),
                profit=float(mix.profit.sum()),
            )
            for product, proposal in enumerate(proposals):
                self._add(product, proposal)

    def values(self, seconds: float) -> Floats | None:
        """Of one more unit of each limit, with all that the best plan ships fixed."""
        assert self.search.best
        return Master(self._limits, self._supplies, [[each] for each in self.search.best.proposals]).values(seconds)

    def charges(self, product: int, prices: list[float]) -> Charges:
        charges = self._limits.charges(product, np.array(prices))
        return charges if self.search.records[product].supply.has_deals else charges.model_copy(update={"spend": 0.0})

    @property
    def _records(self) -> list[Record]:
        return [self.search.records[product] for product in self._products]

    @property
    def _supplies(self) -> list[Supply]:
        return [record.supply for record in self._records]

    def _master(self) -> Master:
        return Master(self._limits, self._supplies, [list(record.pool) for record in self._records])

    def _fault_of(self, reply: Failed) -> Exception:
        error, sku = reply.error, self.outline.skus[reply.products[0]]
        if reply.status == "infeasible":
            return Infeasible(error.code, f"Product {sku} has no plan even alone. {error.message}", error.remedy)
        return NoPlanFound(f"Product {sku} could not be planned. {error.message} {error.remedy}")

    def _note(self, reply: Proposed) -> None:
        search, product = self.search, reply.products[0]
        if reply.supply:
            free = Charges(production=[0.0] * self._limits.periods, spend=0.0)
            alone = Answer(charges=free, value=reply.value, bound=reply.bound)
            search.records[product] = Record(supply=reply.supply, pool=[], alone=alone, latest=alone)
        elif search.stage == "pricing" and reply.proposals:
            record, charges = search.records[product], self.charges(product, search.asked)
            record.latest = Answer(charges=charges, value=reply.value, bound=min(reply.bound, _bound(record, charges)))
            record.alone = record.latest if record.latest.holds_under(record.alone.charges) else record.alone
        for proposal in reply.proposals:
            self._add(product, proposal)

    def _add(self, product: int, proposal: Proposal) -> None:
        pool = self.search.records[product].pool
        alike = [other for other in pool if (other.shipped, other.spend) == (proposal.shipped, proposal.spend)]
        if all(other.earnings < proposal.earnings for other in alike):
            pool[:] = [*(other for other in pool if other not in alike), proposal]

    def _take_bound(self) -> None:
        search = self.search
        prices = search.asked or [0.0] * len(self._limits.most)
        charges = [self.charges(product, prices) for product in self._products]
        bounds = [_bound(record, own) for record, own in zip(self._records, charges, strict=True)]
        steering = [b if b < math.inf else record.latest.value for record, b in zip(self._records, bounds, strict=True)]
        worth = self._limits.worth(np.array(prices))
        search.bound = min(search.bound, math.fsum(bounds) + worth * (1 + 1e-13))
        if search.centre is None or sum(steering) + worth < search.centre.value:
            search.centre = Centre(prices=prices, value=sum(steering) + worth, bounds=bounds)

    def _check_feasible(self, together: dict[int, Proposal]) -> None:
        search, limits, supplies = self.search, self._limits, self._supplies
        proven = search.best is None and search.bound <= sum(supply.worst_profit for supply in supplies)
        if proven or (search.stage == "introducing" and self.outline.options.method == "auto"):
            if evident := evident_shortage(self.outline, limits, supplies):
                raise evident
        if proven and search.stage == "jointly" and together:
            raise shortage(self.outline, Master(limits, supplies, [[together[p]] for p in self._products]))
        if proven:
            raise shortage(self.outline, self._master())

    def _offer_choice(self, master: Master, mix: Mix) -> None:
        if self.search.best is None or mix.value > self.search.best.profit:
            seconds = float(np.clip(tuning.SHARE_FOR_A_CHOICE * self.seconds_left, *tuning.SECONDS_FOR_A_CHOICE))
            if (choice := master.whole_choice(mix, seconds)) is not None:
                self.offer([pool[i] for pool, i in zip(master.pools, choice, strict=True)])

    def _count_idle(self, open_gap: float) -> None:
        search = self.search
        if open_gap < (1 - tuning.FALL_THAT_COUNTS) * search.open_gap:
            search.open_gap, search.idle_rounds = open_gap, 0
        else:
            search.idle_rounds += 1

    def _choose_round(self, mix: Mix, fits: bool, unsettled: float, allowed: float) -> list[AnyErrand]:
        """The gap has two parts: what the prices and the products' own searches leave, and what whole plans lose."""
        search, cells = self.search, sum(self.outline.zones) * self._limits.periods
        lost = mix.value - search.best.profit if search.best else math.inf
        rounding_matters = fits and lost > unsettled and unsettled < max(allowed, tuning.FIRST_GAP * abs(mix.value))
        gap = search.bound - search.best.profit if search.best else math.inf
        worth_trying = search.gap_when_joint is None or gap < search.gap_when_joint / 2
        stuck = search.idle_rounds >= 2 or (rounding_matters and cells <= tuning.TINY_PORTFOLIO)
        if cells <= sizes.MAX_EXACT_ZONE_PERIODS and worth_trying and stuck:
            search.gap_when_joint = gap
            return self._jointly()
        if search.idle_rounds >= tuning.MOST_IDLE_ROUNDS[not rounding_matters]:
            return []
        if rounding_matters and (search.stage != "fitting" or search.fittings % 2):
            return self._fitting(mix, max(allowed, min(lost, abs(mix.value)) / 2) * tuning.SHARE_OF_UNSETTLED)
        total = max(
            tuning.SHARE_OF_ALLOWED * (allowed - lost * rounding_matters), tuning.SHARE_OF_UNSETTLED * unsettled
        )
        return self._pricing(mix, min(total, tuning.FIRST_GAP * float(np.abs(mix.profit).sum())))

    def _overuse_cost(self) -> Floats:
        """Twice the centre's prices, and beyond that about what the products earn from a unit."""
        assert self.search.centre
        first, usage = [record.pool[0] for record in self._records], self._limits.usage
        load = usage.T @ [sum(proposal.shipped) for proposal in first]
        earned = (usage > 0).T @ np.abs([proposal.earnings for proposal in first])
        usual = np.divide(earned, load, out=np.ones(len(load)), where=(load > 0) & (earned > 0))
        usual = np.append(usual.repeat(self._limits.periods), tuning.FRUGAL_SPEND_CHARGE)
        return 2 * np.array(self.search.centre.prices) + self.search.reach * usual

    def _pricing(self, mix: Mix, allowance: float) -> list[AnyErrand]:
        """The mix's prices swing from side to side while proposals are few, so they are drawn towards the centre."""
        search, errands = self.search, list[AnyErrand]()
        assert search.centre
        pull = tuning.PULL_OF_THE_CENTRE * (not search.idle_rounds and not mix.overuse.any())
        search.stage, search.asked = (
            "pricing",
            (pull * np.array(search.centre.prices) + (1 - pull) * mix.prices).tolist(),
        )
        for product, own, start in zip(self._products, _shares(mix, allowance), self._starts(mix), strict=True):
            latest, charges = search.records[product].latest, self.charges(product, search.asked)
            if charges != latest.charges or latest.bound - latest.value > own:
                errands.append(
                    Propose(products=[product], today=search.today, charges=charges, start=start, allowance=own)
                )
        if errands or search.idle_rounds >= max(tuning.MOST_IDLE_ROUNDS):
            return errands
        self._take_bound()
        return self.next_errands()

    def _fitting(self, mix: Mix, allowance: float) -> list[AnyErrand]:
        """By turns, each product gets its part of the mix, or its part of the best plan and all that is left over."""
        search, limits, errands = self.search, self._limits, list[AnyErrand]()
        production, spend, claimants = mix.production, mix.spend, len(self._products)
        if search.fittings % 2 and search.best:
            spend = np.array([proposal.spend for proposal in search.best.proposals])
            production, claimants = np.array(search.best.production), 1
        spare = np.maximum(limits.most - limits.load(production, spend), 0.0) / claimants
        search.stage, search.fittings = "fitting", search.fittings + 1
        for product, own, start in zip(self._products, _shares(mix, allowance), self._starts(mix), strict=True):
            used = limits.usage[product] > 0
            more = (limits.by_resource(spare)[used] / limits.usage[product, used, None]).min(axis=0, initial=np.inf)
            allocation = Allocation(production=(production[product] + more).tolist(), spend=spend[product] + spare[-1])
            errands.append(
                Propose(products=[product], today=search.today, allocation=allocation, start=start, allowance=own)
            )
        return errands

    def _jointly(self) -> list[AnyErrand]:
        search, centre = self.search, self.search.centre
        search.stage, cutoff = "jointly", -math.inf if self.outline.options.method == "exact" else search.good_enough
        errand = SolveJointly(
            products=list(self._products), today=search.today, shared=self.outline.shared, gap=search.gap, cutoff=cutoff
        )
        if centre and cutoff > -math.inf and max(centre.bounds) < math.inf:
            errand.charges = [self.charges(product, centre.prices) for product in self._products]
            errand.cutoffs = [bound - (centre.value - cutoff) for bound in centre.bounds]
        return [errand]

    def _starts(self, mix: Mix) -> list[bytes]:
        return [proposals[i].decisions for proposals, i in zip(mix.pools, mix.likeliest, strict=True)]

    def _prune(self, mix: Mix) -> None:
        """Each product keeps what the mix and the best plan take, and the nearest others."""
        kept = max(tuning.FEWEST_PROPOSALS, tuning.PROPOSALS_IN_ALL // len(self._products))
        for product, record in enumerate(self._records):
            weights, losses, best = mix.weights[product], mix.losses[product], self.search.best
            frugal = np.argmin([sum(proposal.shipped) for proposal in mix.pools[product]])
            for i in np.argsort(losses, kind="stable")[kept:]:
                proposal = mix.pools[product][i]
                if not weights[i] and i != frugal and not (best and proposal == best.proposals[product]):
                    with suppress(ValueError):
                        record.pool.remove(proposal)


def _bound(record: Record, charges: Charges) -> float:
    return min(answer.bound for answer in (record.alone, record.latest) if answer.holds_under(charges))


def _shares(mix: Mix, allowance: float) -> list[float]:
    """Of the money by which all products may be short of their bounds."""
    size = np.abs(mix.profit) + np.abs(mix.profit).mean() / 10 + 1e-300
    return list((allowance * size / size.sum()).tolist())
