"""The pricing half of the program: the retailers' options, incentive compatibility, and each zone's lead time."""

from dataclasses import dataclass

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.market import TIE
from solver_core.game.price_paths import UNLIMITED
from solver_core.milp.program import ProgramBuilder
from solver_core.runtime.compiled import Floats, Ints


@dataclass(frozen=True)
class ChoiceVariables:
    """Every (zone, option, lead time) of a domain, ordered by option, with the variable that is 1 if it is taken."""

    domain: Domain
    option_variable: Ints  # [retailer, option]
    variable: Ints  # [choice], and so are the rest
    option: Ints
    zone: Ints
    lead: Ints
    period: Ints

    def per_customer(self, table: Floats) -> Floats:
        return np.asarray(table[self.zone, self.domain.pair[self.option], self.lead])

    def total(self, table: Floats) -> Floats:
        return np.asarray(self.per_customer(table) * self.domain.menu.market.size[self.zone, self.period])

    @property
    def retailer(self) -> Ints:
        return self.domain.menu.market.retailer[self.zone]


def add_pricing(builder: ProgramBuilder, domain: Domain) -> ChoiceVariables:
    market = domain.menu.market
    alone = domain.open & (domain.in_each_period(np.add, domain.open.astype(int)) == 1)[:, domain.period]
    spread = domain.menu.spread
    taken = builder.variables(domain.open.shape, alone, domain.open, integer=not spread)
    builder.add(builder.rows(market.periods, 1.0, 1.0)[domain.period], taken[0])
    same_price = builder.rows((market.retailers - 1, len(domain.first_at_price) - 1), 0.0, 0.0)[:, domain.price]
    builder.add(same_price, taken[1:])
    builder.add(same_price, taken[0], -1.0)
    builder.earn(taken, -domain.menu.fee[:, domain.options])

    option, zone, lead = np.nonzero(domain.leads.transpose(1, 0, 2))
    has_a_choice = domain.leads.sum(axis=2) > 1
    is_open = has_a_choice[zone, option]
    variable = taken[market.retailer[zone], option]  # a zone with one lead time needs no variable of its own
    variable[is_open] = builder.variables(int(is_open.sum()), high=1.0, integer=not spread)
    one_lead = np.zeros(has_a_choice.shape, dtype=np.int64)
    one_lead[has_a_choice] = builder.rows(int(has_a_choice.sum()), 0.0, 0.0)
    builder.add(one_lead[zone, option][is_open], variable[is_open])
    builder.add(one_lead[has_a_choice], taken[market.retailer][has_a_choice], -1.0)

    choices = ChoiceVariables(domain, taken, variable, option, zone, lead, domain.period[option])
    if spread:
        source = spread.source[domain.options]
        _add_whole_sums(builder, taken[domain.open], np.nonzero(domain.open)[0], source[np.nonzero(domain.open)[1]])
        _add_whole_sums(builder, variable[is_open], zone[is_open], source[option[is_open]], lead[is_open])
    _add_incentive_compatibility(builder, choices)
    for retailer, first, stop, most in market.calendars.rows.tolist():
        deals = (domain.deal > 0) & (domain.period >= first) & (domain.period < stop)
        builder.add(builder.rows(1, high=most), taken[retailer, deals])
    if domain.menu.paths.ties_periods:
        _add_price_rules(builder, domain, taken[0])
    return choices


def _add_whole_sums(builder: ProgramBuilder, variables: Ints, *keys: Ints) -> None:
    """A choice is taken or not, but any mix of its two ends may be: those with the same keys add up to 0 or 1."""
    choices, which = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    rows = builder.rows(len(choices), 0.0, 0.0)
    builder.add(rows[which], variables)
    builder.add(rows, builder.variables(len(choices), high=1.0, integer=True), -1.0)


def _add_incentive_compatibility(builder: ProgramBuilder, choices: ChoiceVariables) -> None:
    """An option holds only under lead times at which no other online price gains the retailer more."""
    domain, menu = choices.domain, choices.domain.menu
    market, retailer = menu.market, choices.retailer
    first_choice = np.searchsorted(choices.option, np.arange(len(domain.options) + 1))
    for r, option in np.argwhere(menu.contested[:, domain.pair] & domain.open):
        pair, zones = domain.pair[option], np.flatnonzero(market.retailer == r)
        own = first_choice[option] + np.flatnonzero(retailer[first_choice[option] : first_choice[option + 1]] == r)
        gain = menu.retailer_gain[zones, pair, None]
        rival_gain = menu.retailer_gain[zones, slice(*menu.rivals[:, pair])]
        advantage = market.response_weight[zones, domain.period[option], None, None] * (gain - (1 - TIE) * rival_gain)
        least = np.where(domain.leads[zones, option, None], advantage, np.inf).min(axis=2)  # [own zone, rival]
        for rival in np.flatnonzero(least.sum(axis=0) < 0):
            shortfall, zone = -least[:, rival].sum(), np.searchsorted(zones, choices.zone[own])
            extra = advantage[zone, rival, choices.lead[own]] - least[zone, rival]
            row = builder.rows(1, low=0.0)
            builder.add(row, choices.variable[own], np.minimum(extra / shortfall, 1.0))
            builder.add(row, choices.option_variable[r, option], -1.0)


def _add_price_rules(builder: ProgramBuilder, domain: Domain, taken: Ints) -> None:
    paths, changes = domain.menu.paths, []
    for period in range(1, len(domain.first_option) - 1):
        before = slice(*domain.first_option[period - 1 : period + 1])
        now = slice(*domain.first_option[period : period + 2])
        prices, which = np.unique(domain.direct[now], return_inverse=True)
        low, high = paths.came_from[:, prices, None]
        earlier = domain.direct[before]
        step = builder.rows(len(prices), high=0.0)
        builder.add(step[which], taken[now])
        price, option = np.nonzero((earlier >= low) & (earlier <= high))
        builder.add(step[price], taken[before][option], -1.0)
        if paths.max_changes != UNLIMITED:
            changes.append(builder.variables(len(prices), high=1.0))
            arrival = builder.rows(len(prices), high=0.0)
            price, option = np.nonzero(earlier == prices[:, None])
            builder.add(arrival[which], taken[now])
            builder.add(arrival[price], taken[before][option], -1.0)
            builder.add(arrival, changes[-1], -1.0)
    if paths.max_changes != UNLIMITED:
        budget, opening = builder.rows(1, high=paths.max_changes), domain.period == 0
        builder.add(budget, taken[opening], paths.opening_changes[domain.direct[opening]])
        for changed in changes:
            builder.add(budget, changed)
