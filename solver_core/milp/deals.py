"""The rows for events, for changes from the baseline, and for what deals take. They need a spread menu."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.events import EventGraph
from solver_core.game.takes import cost_after_season
from solver_core.milp.program import ProgramBuilder
from solver_core.runtime.compiled import Floats, Ints, Records


class DealVariables(NamedTuple):
    runs: Ints  # [series, period, deal]: 1 if it is run
    left: Ints  # [series, period]: the share of its customers that it is left

    @classmethod
    def joined(cls, builder: ProgramBuilder, parts: list["DealVariables"]) -> Self:
        """Several products', one after the other. A deal that a product lacks is never run."""
        deals, never = max(part.runs.shape[2] for part in parts), builder.variables(1, high=0.0)[0]
        runs = [np.pad(own, ((0, 0), (0, 0), (0, deals - own.shape[2])), constant_values=never) for own, _ in parts]
        return cls(np.concatenate(runs), np.concatenate([part.left for part in parts]))


def add_deals(builder: ProgramBuilder, domain: Domain, taken: Ints) -> DealVariables:
    """`taken` are the options' variables, by [retailer, option]."""
    market, spread = domain.menu.market, domain.menu.spread
    assert spread
    calendars, shape = market.calendars, market.calendars.allowed.shape
    deals = DealVariables(builder.variables(shape, high=1.0, integer=True), builder.variables(shape[:2]))
    by_deal, by_period = builder.rows(shape, 0.0, 0.0), builder.rows(shape[:2], 0.0, 0.0)
    builder.add(by_deal, deals.runs, -1.0)
    builder.add(by_deal[:, domain.period, domain.deal], taken)
    builder.add(by_period, deals.left, -1.0)
    builder.add(by_period[:, domain.period], taken, spread.left[:, domain.period, spread.end[domain.options]])
    for r in np.flatnonzero(calendars.limits_changes):
        unchanged = deals.runs[r, np.arange(market.periods), calendars.today[r]]
        builder.add(builder.rows(1, low=market.periods - calendars.max_changes[r]), unchanged)
    for account, runs in zip(market.accounts, deals.runs, strict=True):
        if account.deals.has_events:
            _add_walk(builder, EventGraph.of_account(account, market.periods), runs)
    return deals


def _add_walk(builder: ProgramBuilder, graph: EventGraph, runs: Ints) -> None:
    """One unit flows through the graph, by the transitions of the deals that are run."""
    periods, (source, target, deal) = len(runs), (graph.transitions[name] for name in ("source", "target", "deal"))
    flow = builder.variables(
        (periods, len(deal)), high=(np.arange(periods) < periods - 1)[:, None] | graph.may_end[target]
    )
    enters = np.outer(np.arange(periods) == 0, np.arange(len(graph.may_end)) == 0)
    balance, by_deal = builder.rows(enters.shape, enters, enters), builder.rows(runs.shape, 0.0, 0.0)
    builder.add(balance[:, source], flow)
    builder.add(balance[1:, target], flow[:-1], -1.0)
    builder.add(by_deal[:, deal], flow)
    builder.add(by_deal, runs, -1.0)


def add_takes(
    builder: ProgramBuilder, deals: DealVariables, links: Records, outside: Floats, margin_after_season: Floats
) -> None:
    """`outside` is the share that other deals take, by [series, period]. No share that is left is below 0."""
    periods = outside.shape[1]
    rows = builder.rows(outside.shape, 1 - outside, 1 - outside)
    builder.add(rows, deals.left)
    link, period = np.nonzero(np.arange(periods) + links["after"][:, None] < periods)
    own = links[link]
    builder.add(
        rows[own["target"], period + own["after"]], deals.runs[own["series"], period, own["deal"]], own["share"]
    )
    builder.earn(deals.runs, -cost_after_season(links, margin_after_season, deals.runs.shape))
