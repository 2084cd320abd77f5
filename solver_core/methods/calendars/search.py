"""The search over a range's calendars, in rounds. Its driver gets the products' cuts, and supplies each calendar."""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field

from solver_core import tuning
from solver_core.methods.calendars.annealing import Annealer, keeps_events
from solver_core.methods.calendars.cuts import Cut, CutRequest
from solver_core.methods.calendars.dual import ROUNDING, CalendarDual, Linear, Problem, Solution
from solver_core.methods.calendars.layout import Layout, padded
from solver_core.methods.calendars.rows import Quantity, RangeLimits, Rows, Term
from solver_core.methods.calendars.survey import Survey
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats, Ints
from solver_core.runtime.stored import Array, Stored


class Candidate(Stored):
    deal: Array  # [series, period]
    totals: Array  # [series, spend or margin or units]: those that are expected


class CalendarState(Stored):
    layout: Layout
    surveys: list[Survey]
    limits: RangeLimits
    cuts: list[Cut] = Field(default=[])  # the latest; before the first, the surveys' estimates stand in
    variables: Array | None = None  # of `CalendarDual`
    chance: Array | None = None  # and these two, of the `Solution` at which the next cuts are asked for
    left: Array | None = None
    # The rest are by row. The cuts pay for a shared row that is not exact, at the multiplier `paid`.
    paid: Array | None = None
    give: Array | None = None  # how far the products' own choices move its sum, for a unit of its multiplier
    bound: float = math.inf
    rounds: int = 0
    is_stalled: bool = False  # the bound no longer falls under these cuts
    open_gap: float = math.inf  # when it last fell
    idle_rounds: int = 0  # since then
    failures: int = 0  # calendars that could not be supplied
    tried: set[str] = Field(default=set())


def gap_for_a_trial(asked: float, proven: float) -> float:
    """How closely to supply a calendar, where this gap is `proven` so far."""
    return tuning.SHARE_OF_GAP_FOR_A_CALENDAR * max(asked, min(proven, tuning.FIRST_GAP))


class CalendarSearch:
    def __init__(self, state: CalendarState, seed: int) -> None:
        self.state, self._layout = state, state.layout
        self._random = np.random.default_rng([seed, state.rounds, len(state.tried)])
        self._rows = Rows(state.layout, state.surveys, state.limits)
        self.rows = self._rows.rows
        self._is_exact, self._scale = self.rows["is_exact"] > 0, np.concatenate([own.scale for own in state.surveys])
        self._is_paid = ~self._is_exact & (self.rows["term"] > Term.OWN_BUDGET)
        self._most_left = self._by_deal(
            [np.nan_to_num(own.most_left, posinf=1e300, neginf=-np.inf) for own in state.surveys]
        )
        self._ends = np.concatenate([own.left for own in state.surveys])

    @classmethod
    def begin(cls, layout: Layout, surveys: Sequence[Survey], limits: RangeLimits, seed: int) -> Self:
        return cls(CalendarState(layout=layout, surveys=list(surveys), limits=limits), seed)

    @property
    def multipliers(self) -> Floats:
        """[row]."""
        return np.zeros(len(self.rows)) if self.state.variables is None else self.state.variables[: len(self.rows)]

    def steer(self, clock: Clock) -> None:
        """Find how likely each deal is, and the rows' multipliers, under the latest cuts."""
        state, problem, dual = self.state, self._estimated(), self._dual
        temperatures = tuning.STEERING_TEMPERATURES[-1 if state.variables is not None else 0 :]
        tolerance = tuning.CALENDAR_TOLERANCE if state.cuts else tuning.FIRST_CALENDAR_TOLERANCE
        variables = np.zeros(len(self.rows) + dual.message_count) if state.variables is None else state.variables
        for temperature in temperatures:
            variables = dual.settle(problem, variables, temperature, tolerance, self._worst_profit, clock)
        found = dual.solution(problem, variables, temperatures[-1])
        if found.value == -np.inf:
            state.bound = -math.inf
            return
        state.variables, state.chance, state.left, state.give = variables, found.chance, found.left, problem.give

    def cut_requests(self) -> list[CutRequest]:
        """By product. Call it after `steer`."""
        state, layout, problem, term = self.state, self._layout, self._estimated(), self.rows["term"]
        assert state.variables is not None
        temperature, paid = tuning.STEERING_TEMPERATURES[-1], self.multipliers * self._is_paid
        messages, taken = self._dual.from_groups(problem, state.variables, temperature)
        rows = problem.quantities.priced(
            (self.multipliers * (self._is_exact & (term > Term.OWN_BUDGET))) @ problem.matrix
        )
        base = 1 - layout.outside[..., None]
        left = (base - taken).clip(self._ends[..., 1:], self._ends[..., :1])
        # The messages hold what the groups take from the product, which its own calendars now count instead.
        fixed = (
            messages + rows.fixed + rows.slope * base + problem.value.slope * (base - left) - layout.cost_after_season()
        )
        is_alone = not self._dual.message_count and not (term > Term.OWN_BUDGET).any()
        by_retailer, on_lines = np.zeros((len(Term), len(layout.retailer_ids))), self.resource_prices(paid)
        np.add.at(by_retailer, (term, self.rows["subject"] * (term != Term.RESOURCE)), paid)

        def request(product: int) -> CutRequest:
            alone = layout.alone(product)
            own, retailers = (layout.of_product(product), slice(None), slice(alone.allowed.shape[2])), alone.retailer
            return CutRequest(
                layout=alone,
                fixed=fixed[own],
                slope=rows.slope[own],
                left=left[own],
                temperature=0.0 if is_alone else temperature,
                last=state.cuts[product].value if state.cuts else None,
                spend_price=by_retailer[Term.RETAILER_BUDGET, retailers] + by_retailer[Term.TRADE_BUDGET, 0],
                margin_price=by_retailer[Term.NO_WORSE_OFF, retailers],
                units_price=by_retailer[Term.MIN_UNITS, 0],
                production_price=state.limits.usage[product] @ on_lines,
                is_rigid=state.surveys[product].is_rigid,
            )

        return [*map(request, range(layout.products))]

    def resource_prices(self, multipliers: Floats) -> Floats:
        """[resource, period]. What is made in a period counts in the rows of all later ones."""
        own, by_row = self.rows["term"] == Term.RESOURCE, np.zeros(self.state.limits.capacity.shape)
        by_row[self.rows["subject"][own], self.rows["period"][own]] = multipliers[own]
        return np.asarray(by_row[:, ::-1].cumsum(axis=1)[:, ::-1])

    def value_of(self, term: Term, subject: int = 0) -> float | None:
        """About what a unit more room in a term would earn. None if the products have given no cuts."""
        own = (self.rows["term"] == term) & (self.rows["subject"] == subject)
        return round(float(self.multipliers[own].sum()), 2) if self.state.cuts else None

    def take_cuts(self, cuts: Sequence[Cut]) -> None:
        """One for each product, in answer to `cut_requests`."""
        state, before = self.state, self._sums_where_asked()
        cuts = [cut.or_else(own.estimate) for cut, own in zip(cuts, state.surveys, strict=True)]
        moved = self.multipliers * self._is_paid - self._paid
        state.is_stalled &= all(map(Cut.is_same, cuts, state.cuts))
        state.cuts, state.paid, state.rounds = cuts, self.multipliers * self._is_paid, state.rounds + 1
        vars(self).pop("_quantities", None)
        if state.give is not None and state.rounds > 1:
            seen = np.divide(self._sums_where_asked() - before, moved, out=state.give.copy(), where=moved != 0)
            state.give = seen.clip(state.give / 4, state.give * 4)

    def prove(self, enough: float, clock: Clock) -> None:
        """Lower the bound, until it is `enough`. Call it after `steer`."""
        state, exact, before = self.state, self._is_exact, self.state.bound
        is_whole = all(own.is_whole for own in state.surveys)
        if not state.cuts or state.variables is None or not is_whole or state.is_stalled:
            return
        estimated = self._estimated()
        nothing, variables = np.zeros(exact.sum()), np.r_[self.multipliers[exact], state.variables[len(exact) :]]
        problem = Problem(
            self._cut_values(),
            estimated.quantities,
            estimated.matrix[exact],
            self.rows["floor"][exact],
            nothing,
            nothing,
        )
        size = sum(abs(cut.constant) for cut in state.cuts if cut.constant > -math.inf)
        size += sum(np.abs(cut.value).max(axis=(2, 3)).sum() for cut in state.cuts)
        constant, low_enough = self._constant + ROUNDING * float(size), max(enough, self._worst_profit)
        for temperature in tuning.PROVING_TEMPERATURES if constant < math.inf else ():
            variables = self._dual.settle(
                problem, variables, temperature, tuning.CALENDAR_TOLERANCE, low_enough - constant, clock
            )
            bound = constant + self._dual.bound(problem, variables)
            state.bound = min(state.bound, -math.inf if bound <= self._worst_profit else bound)
            if bound <= low_enough or clock.hurried:
                return
        state.is_stalled = before - state.bound < tuning.FALL_THAT_COUNTS * (state.bound - low_enough)

    def end_round(self, profit: float) -> None:
        """`profit` is the best plan's, or −inf."""
        state, gap = self.state, self.state.bound - profit if profit > -math.inf else math.inf
        falls = gap < (1 - tuning.FALL_THAT_COUNTS) * state.open_gap
        state.open_gap, state.idle_rounds = (gap, 0) if falls else (state.open_gap, state.idle_rounds + 1)

    @property
    def is_stuck(self) -> bool:
        return self.state.idle_rounds > tuning.MOST_IDLE_CALENDAR_ROUNDS

    def proposals(
        self, best: Ints | None, clock: Clock, to_beat: Callable[[], float] = lambda: -math.inf
    ) -> Iterator[Candidate]:
        """Calendars that have not been tried, and that may earn over `to_beat`. Call it after `steer`.

        Where supply is scarce or lumpy, many calendars tie under the cuts and differ in truth, so there are several:
        one near the likeliest deals, one from a hot start, and one near the `best` so far. The best comes first.
        """
        state, (least, usual, growth, most), nodes = self.state, tuning.ANNEALING_MOVES, self._layout.today.size
        if state.chance is None:
            return
        # While no calendar could be supplied, ever more noise leads to other ones.
        annealer = self._annealer(noise=tuning.NOISE_WITHOUT_A_PLAN * max(state.rounds - 1, 0) * (best is None))
        (hot, cold), (at_first, at_most) = tuning.ANNEALING_TEMPERATURES, tuning.ANNEALING_MOVES_IN_ALL
        first = int(np.clip(at_first / nodes, least, usual))
        moves = max(int(min(least * growth**state.rounds, most, at_most / nodes)), first)
        found: list[tuple[bool, float, Ints]] = []
        for start, heat in ((None, cold), (None, hot), (best, hot / 4))[: 3 if state.rounds else 2]:
            if found and clock.hurried:
                break
            start = self._dual.likeliest(state.chance, self._random) if start is None else start
            deal = annealer.search(start, self.multipliers, heat, first if heat == cold else moves, clock)
            # A row that is not exact is only an estimate, which the products may yet keep.
            if deal is not None or annealer.keeps(annealer.last, self._is_exact):
                own = annealer.last if deal is None else deal
                found.append((deal is None, -annealer.value(own), own))
        for *_, deal in sorted(found, key=lambda each: each[:2]):
            # Where products have their own choices, each round's cuts share the floors out differently.
            key = f"{hashlib.sha256(deal.tobytes()).hexdigest()[:16]} {state.rounds * self._is_paid.any()}"
            if key not in state.tried and self._most_earned(deal) > to_beat():
                state.tried.add(key)
                yield self.expected(deal, {})

    def expected(self, deal: Ints, known: Mapping[int, Floats | None]) -> Candidate:
        """With the totals that are `known` of some products."""
        quantities, at = self._quantities, (*np.indices(deal.shape), deal, slice(Quantity.SPEND, None))
        totals = (quantities.fixed[at] + quantities.slope[at] * self._layout.left(deal).clip(0.0)[..., None]).sum(
            axis=1
        )
        for product, own in known.items():
            if own is not None:
                totals[self._layout.of_product(product)] = own
        return Candidate(deal=deal, totals=totals)

    def is_allowed(self, deal: Ints) -> bool:
        """By each series' own rules, and with no more customers taken than there are."""
        layout = self._layout
        counts = ((deal > 0).sum(axis=1) <= layout.max_periods) & (
            (deal != layout.today).sum(axis=1) <= layout.max_changes
        )
        return bool(counts.all() and layout.left(deal).min() >= -1e-9) and keeps_events(layout, self._most_left, deal)

    def nearest(self, clock: Clock) -> tuple[Candidate | None, Floats]:
        """Where no calendar keeps the rows: one that breaks only shared ones, and what it lacks of the resources."""
        annealer, lacking = self._annealer(for_a_cause=True), np.zeros(self.state.limits.capacity.shape)
        start = self._dual.likeliest(
            np.zeros(self._layout.allowed.shape) + (np.arange(self._layout.allowed.shape[2]) == 0), self._random
        )
        annealer.search(
            start, np.zeros(len(self.rows)), tuning.ANNEALING_TEMPERATURES[0], tuning.ANNEALING_MOVES[0], clock
        )
        short, own = np.maximum(-annealer.slack(annealer.last), 0.0), self.rows["term"] == Term.RESOURCE
        if short[self._is_exact & (self.rows["term"] <= Term.OWN_BUDGET)].any() or not self.is_allowed(annealer.last):
            return None, lacking
        lacking[self.rows["subject"][own], self.rows["period"][own]] = short[own]
        return self.expected(annealer.last, {}), np.diff(np.maximum.accumulate(lacking, axis=1), prepend=0.0)

    def _annealer(self, for_a_cause: bool = False, noise: float = 0.0) -> Annealer:
        """A row gives as far as its multiplier asks of the products, and less after each calendar that failed."""
        problem = self._estimated()
        floors = problem.floors - problem.give * np.maximum(self.multipliers - problem.centre, 0.0)
        in_doubt = ~self._is_exact | (self.rows["term"] == Term.RESOURCE)
        floors += tuning.CAUTION * self.state.failures * in_doubt * np.abs(problem.floors)
        shaken = self._random.normal(0.0, noise, problem.value.fixed.shape) * self._scale[:, None, None]
        value = problem.value._replace(fixed=problem.value.fixed + shaken)
        weight = np.where(for_a_cause & (self.rows["term"] <= Term.MAX_CHANGES), tuning.WEIGHT_OF_A_PROMISE**2, 1.0)
        weight[for_a_cause & (self.rows["term"] == Term.NO_WORSE_OFF)] = tuning.WEIGHT_OF_A_PROMISE
        return Annealer(
            self._layout,
            problem._replace(floors=floors, value=value),
            self._most_left,
            self._scale,
            weight,
            self._random,
        )

    @cached_property
    def _dual(self) -> CalendarDual:
        possible = self._most_left >= self._layout.left_range()[..., 1:] - 1e-9
        return CalendarDual(self._layout, self._layout.allowed & possible, self._scale)

    @property
    def _constant(self) -> float:
        """Of the bound: the part that no calendar moves."""
        return math.fsum(cut.constant for cut in self._cuts) - float(self._paid @ self._paid_floors())

    def _most_earned(self, deal: Ints) -> float:
        values, at = self._cut_values(), (*np.indices(deal.shape), deal)
        return self._constant + float((values.fixed[at] + values.slope[at] * self._layout.left(deal)).sum())

    @property
    def _worst_profit(self) -> float:
        after_season = np.abs(self._layout.cost_after_season()).max(axis=2).sum()
        return sum(own.worst_profit for own in self.state.surveys) - 1.01 * float(after_season)

    @property
    def _paid(self) -> Floats:
        return np.zeros(len(self.rows)) if self.state.paid is None else self.state.paid

    def _paid_floors(self) -> Floats:
        """A cut pays for production itself, and not for the sales that stand for it in a resource's row."""
        floors, resources = self.rows["floor"].copy(), self.rows["term"] == Term.RESOURCE
        capacity = self.state.limits.capacity.cumsum(axis=1) * (1 + 2e-7)
        floors[resources] = -capacity[self.rows["subject"][resources], self.rows["period"][resources]]
        return floors

    def _sums_where_asked(self) -> Floats:
        assert self.state.chance is not None and self.state.left is not None  # noqa: PT018
        where = Solution(0.0, self.state.chance, self.state.left, np.zeros(0))
        return np.asarray(self._rows.matrix @ where.expected(self._quantities).ravel())

    def _estimated(self) -> Problem:
        """The profit as the latest cuts have it, without what they paid for the rows."""
        state, quantities, matrix, floors = self.state, self._quantities, self._rows.matrix, self.rows["floor"]
        value = Linear(*map(np.subtract, self._cut_values(), quantities.priced(self._paid @ matrix)))
        if (give := state.give) is None:
            typical = abs(matrix) @ np.abs(quantities.fixed + quantities.slope).mean(axis=2).ravel()
            earned = abs(matrix.sign()) @ self._scale.repeat(matrix.shape[1] // len(self._scale))
            give = tuning.GIVE_OF_A_ROW * ~self._is_exact * typical**2 / earned
        return Problem(value, quantities, matrix, floors, self._paid, give)

    def _cut_values(self) -> Linear:
        """Between its two ends, a cut is linear in the share that is left."""
        value = self._by_deal([cut.value.swapaxes(2, 3) for cut in self._cuts])
        most, span = self._ends[:, :, None, 0], (self._ends[..., :1] - self._ends[..., 1:]) + 0 * value[:, :, 0]
        slope = np.divide(value[:, :, 0] - value[:, :, 1], span, out=np.zeros(span.shape), where=span > 0)
        return Linear(value[:, :, 0] - slope * most - self._layout.cost_after_season(), slope)

    @cached_property
    def _quantities(self) -> Linear:
        """Under the latest cuts."""
        layout, surveys = self._layout, self.state.surveys
        fixed, slope = np.zeros((2, *layout.allowed.shape, len(Quantity)))
        deals, fee = np.arange(layout.allowed.shape[2]), self._by_deal([own.fee[:, None] for own in surveys])
        fixed[..., Quantity.DEALS], fixed[..., Quantity.CHANGES] = deals > 0, deals != layout.today[..., None]
        fixed[..., Quantity.SUPPORTED] = layout.supported[:, None]
        fixed[..., Quantity.SPEND] = fixed[..., Quantity.MARGIN] = fee
        slope[..., Quantity.LEAST_UNITS] = self._by_deal([own.least_units for own in surveys])
        slope[..., Quantity.SPEND :] = self._by_deal([cut.per_left.swapaxes(2, 3) for cut in self._cuts]).swapaxes(2, 3)
        return Linear(fixed, slope)

    @property
    def _cuts(self) -> list[Cut]:
        return self.state.cuts or [own.estimate for own in self.state.surveys]

    def _by_deal(self, tables: list[Floats]) -> Floats:
        """The products' tables by [retailer, …, deal] as one by series."""
        return np.concatenate([padded(table, self._layout.allowed.shape[2]) for table in tables])
