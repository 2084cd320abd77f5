"""The bound over one domain, as a function of the multipliers."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Self

import numpy as np

from solver_core.bound.centre import Slopes, add_up, value_units
from solver_core.bound.descent import Point
from solver_core.bound.lots import Lots
from solver_core.bound.tables import Tables
from solver_core.bound.zones import Prices, ZoneResults, solve_zones
from solver_core.game.domain import Domain
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Flags, Floats, Ints

_REAL_CHANCE = 0.03


@dataclass(frozen=True)
class Multipliers:
    """One set serves every domain within its options. All but `agreement` are never negative."""

    options: Ints  # [option]: indices into the menu's
    scarcity: Floats  # [period]: on the warehouse's closing stock
    floor: Floats  # [1]: on the retailer's floor
    consent: Floats  # [2, option]: on the retailer's preferring the option to the online prices either side
    no_returns: Floats  # [zone, period]: on a cramped store's delivery not being negative
    agreement: Floats  # [zone, option]: on the zone's taking the same option as the period

    @classmethod
    def first_guess(cls, tables: Tables) -> Self:
        """A unit is worth what it costs to make, and each zone feels its share of what an option earns in all."""
        menu, market = tables.menu, tables.menu.market
        scarcity, factory = np.zeros(market.periods), market.factory
        scarcity[-1] = max(factory.unit_cost - factory.salvage_value + factory.holding_cost * market.periods / 2, 0)
        earnings = market.size[:, menu.period] * tables.earnings[:, menu.pair]
        agreement = tables.share[:, None] * earnings.sum(axis=0) / 2 - earnings
        options = np.arange(len(menu.pair))
        return cls(options, scarcity, np.zeros(1), np.zeros((2, len(options))), np.zeros(market.size.shape), agreement)

    def within(self, domain: Domain) -> Self:
        if len(domain.options) == len(self.options):
            return self
        kept = np.searchsorted(self.options, domain.options)
        return replace(self, options=domain.options, consent=self.consent[:, kept], agreement=self.agreement[:, kept])


@dataclass(frozen=True)
class Solution:
    """The relaxation's value, and the standing of each choice in it: see `ZoneResults`."""

    relaxation: "Relaxation"
    value: float
    zones: ZoneResults
    option_standing: Floats  # [option], with the periods

    def likeliest_options(self) -> Ints:
        """[period]: a soft solution's likeliest path, as indices into the menu's options."""
        best = self.relaxation.domain.best_options(np.log(self.option_standing + 1e-12))
        assert best is not None  # a domain holds only options that are on some path
        return self.relaxation.domain.options[best]

    def support(self) -> Domain:
        """The choices that a soft solution gives a real chance."""
        domain, zones = self.relaxation.domain, self.zones
        likeliest = zones.lead_standing.max(axis=2, keepdims=True)
        return replace(
            domain,
            may_deliver=domain.must_deliver | (zones.delivery_standing > _REAL_CHANCE),
            must_deliver=domain.must_deliver | (zones.delivery_standing > 1 - _REAL_CHANCE),
        ).keeping(self.option_standing > _REAL_CHANCE, zones.lead_standing >= _REAL_CHANCE / 4 * likeliest)


class Relaxation:
    """Its value bounds the domain's plans only if it has all of the domain's lots."""

    def __init__(self, run: Run, tables: Tables, domain: Domain, lots: Lots | None = None) -> None:
        self.run, self.tables, self.domain = run, tables, domain
        self.lots = Lots.of(domain, tables.cramped) if lots is None else lots
        self.zones, self.centre = tables.for_domain(domain)
        zones, periods, options = *domain.may_deliver.shape, len(domain.options)
        self._shapes = ((periods,), (1,), (2, options), (zones, periods), (zones, options))
        self._ends = list(accumulate(map(math.prod, self._shapes)))
        self.size, self.bounded = self._ends[-1], self._ends[-2]  # the leading entries of a vector are never negative
        lines = int(domain.leads.sum())
        self.work = 4 * lines + len(self.lots.start) * (20 + lines / zones / periods) * (1 + 3 * tables.cramped.mean())

    def over(self, domain: Domain) -> "Relaxation":
        return Relaxation(self.run, self.tables, domain)

    def keeping(self, options: Flags, leads: Flags, lots: Flags) -> "Relaxation":
        return Relaxation(self.run, self.tables, self.domain.keeping(options, leads), self.lots.keeping(lots))

    def vector(self, multipliers: Multipliers) -> Floats:
        own = multipliers.within(self.domain)
        parts = (own.scarcity, own.floor, own.consent * self.centre.can_object, own.no_returns, own.agreement)
        return np.concatenate([part.ravel() for part in parts])

    def updated(self, old: Multipliers, vector: Floats, chance: Floats) -> Multipliers:
        """Only differences within a period matter to agreement, so other options move with the likely ones here."""
        domain, new, own = self.domain, self.parts(vector), np.searchsorted(old.options, self.domain.options)
        if len(own) == len(old.options):
            return Multipliers(old.options, *new)
        drift = np.add.reduceat((new.agreement - old.agreement[:, own]) * chance, domain.first_option[:-1], axis=1)
        agreement, consent = old.agreement + drift[:, domain.menu.period[old.options]], old.consent.copy()
        agreement[:, own], consent[:, own] = new.agreement, new.consent
        return Multipliers(old.options, new.scarcity, new.floor, consent, new.no_returns, agreement)

    def hard(self, multipliers: Multipliers) -> Solution:
        return Smoothed(self, 0.0).solution(self.vector(multipliers))

    def parts(self, vector: Floats) -> Slopes:
        """Views of a vector."""
        starts = [0, *self._ends]
        return Slopes(*[vector[starts[i] : starts[i + 1]].reshape(shape) for i, shape in enumerate(self._shapes)])


class Smoothed:
    """A relaxation at one temperature. Its arrays are used again at each point, since small ones take many."""

    def __init__(self, relaxation: Relaxation, temperature: float, caution: float = 0.0) -> None:
        self._relaxation, self._temperature, self._caution = relaxation, temperature, caution
        (zones, options, _), periods = relaxation.domain.leads.shape, relaxation.domain.may_deliver.shape[1]
        self._position, self._gradient, self._curvature = np.empty((3, relaxation.size))
        self._slopes = relaxation.parts(self._gradient), relaxation.parts(self._curvature)
        own = relaxation.parts(self._position)
        self._scarcity, self._unit_value = own.scarcity, np.empty(periods)
        self._prices = Prices(self._unit_value, own.floor, own.consent, own.agreement, own.no_returns, temperature)
        self._results = ZoneResults(
            value=np.empty(zones),
            lead_standing=np.empty(relaxation.domain.leads.shape),
            option_standing=np.empty((zones, options)),
            lot_standing=np.empty(len(relaxation.lots.start)),
            delivery_standing=np.empty((zones, periods)),
            delivered=np.empty((zones, periods)),
            draw=np.empty((3, zones, periods)),
            retailer_profit=np.empty((2, zones)),
            advantage=np.empty((zones, options if temperature else 0, 4)),
        )
        self._option_standing, self._supply = np.empty(options), np.empty((3, periods))
        self._solve_zones = partial(solve_zones, relaxation.zones, relaxation.lots, self._prices, self._results)
        self._solved: Floats | None = None
        self._value = np.nan

    def point(self, vector: Floats) -> Point:
        self._solve(vector)
        return Point(vector, self._value, self._gradient.copy(), self._curvature.copy(), self._supply[1:].copy())

    def solution(self, vector: Floats) -> Solution:
        """Holds until the next call."""
        if vector is not self._solved:
            self._solve(vector)
        return Solution(self._relaxation, self._value, self._results, self._option_standing)

    def _solve(self, vector: Floats) -> None:
        relaxation, run, centre = self._relaxation, self._relaxation.run, self._relaxation.centre
        self._solved, self._position[:] = vector, vector
        value_units(self._scarcity, centre.salvage_value, centre.holding_cost, self._unit_value)
        run.threads.split(self._solve_zones, len(self._results.value), relaxation.work, run.checkpoint)
        self._value = add_up(
            centre,
            relaxation.zones,
            self._prices,
            self._results,
            self._option_standing,
            self._supply,
            self._caution,
            *self._slopes,
        )
