"""A plan's risk: the hedges of the plan and of the baseline, and then all four run on the same fresh draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.game.evaluate import Decisions, Evaluation
from solver_core.game.market import Market
from solver_core.game.simulation import Quantities
from solver_core.risk.draws import Seasons
from solver_core.risk.figures import TODAY, Sample, advantage, money, prospects
from solver_core.risk.hedge import best_hedge
from solver_core.risk.simulator import Simulator
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats
from solver_core.schema import Plan, Uncertainty
from solver_core.schema.plan import Notice
from solver_core.schema.risk import Hedge, Prospects, Risk
from solver_core.schema.wording import named

_SECONDS_A_DRAWN_ZONE_PERIOD = 3e-7  # to run the figures' draws
_SECONDS_TO_HEDGE = 3.0, 3e-4  # and more for each zone and period
_SHARE_FOR_HEDGING = 0.6  # of the time, where there is not enough for everything
_NOTABLE_LOSS = 0.02  # of the retailers' profit


class Today(NamedTuple):
    """The baseline."""

    market: Market  # that today's deals leave
    terms: Decisions  # only their prices count
    supplied: Evaluation | None  # with its best supply plan, if it has one
    taken_by: Mapping[int, Floats] | None = None  # as a `Simulator` takes it


@dataclass
class _Outcome:
    quantities: Quantities
    sample: Floats  # [figure, draw]: those of a `Sample`, without the baseline's profit
    stock_outs: Floats


def likely_seconds(uncertainty: Uncertainty | None, zone_periods: int, hedges: bool) -> float:
    if uncertainty is None:
        return 0.0
    to_hedge = _SECONDS_TO_HEDGE[0] + _SECONDS_TO_HEDGE[1] * zone_periods
    return _SECONDS_A_DRAWN_ZONE_PERIOD * zone_periods * uncertainty.draws + to_hedge * hedges


def add_risk(
    document: Plan,
    market: Market,
    plan: Evaluation,
    today: Today | None,
    seasons: Seasons,
    clock: Clock,
    taken_by: Mapping[int, Floats] | None = None,
) -> Sample:
    """Returns what the plan earned in each draw. A portfolio's product shares its limits, so it gets no hedge."""
    hedges = seasons.product is None
    posted = today.terms.posted(market) if today else None
    simulators = [Simulator(market, plan, posted, taken_by)]
    if today and today.supplied:
        simulators.append(Simulator(today.market, today.supplied, posted, today.taken_by))
    policies, finished = [[simulator.as_planned] for simulator in simulators], True
    to_run = likely_seconds(seasons.uncertainty, market.size.size, hedges=False)
    for_each = max(clock.remaining - to_run, _SHARE_FOR_HEDGING * clock.remaining) / len(simulators)
    for simulator, own in zip(simulators, policies, strict=True) if hedges else ():
        with clock.at_most(for_each):
            hedge, in_time = best_hedge(simulator, seasons, clock)
        own.append(hedge)
        finished &= in_time
    outcomes = _run(simulators, policies, seasons, clock)
    planned = [own[0] for own in outcomes]
    # A hedge that earns less than its plan on the fresh draws gives way to it.
    hedged = [max(own, key=lambda each: each.sample[0].mean()) for own in outcomes]
    name, sample = "the earlier plan" if document.review else TODAY, _sample(planned)
    document.risk = risk = Risk(
        draws=len(sample.profit),
        as_planned=Prospects(**prospects(sample, name), stock_out_chance=_stock_out_chance(market, planned[0])),
        hedged=_hedge(simulators[0], hedged, sample, name) if hedges else None,
    )
    document.warnings += [*cut_short(risk, seasons.uncertainty, finished), *_at_retailers_cost(risk)]
    return sample


def _run(
    simulators: list[Simulator], policies: list[list[Quantities]], seasons: Seasons, clock: Clock
) -> list[list[_Outcome]]:
    """By plan and policy. However late it is, one batch is run."""
    parts: dict[tuple[int, int], list[Floats]] = {}
    stock_outs: dict[tuple[int, int], Floats | float] = {}
    for draws in seasons.for_figures(simulators[0].dates.shape):
        for i, simulator in enumerate(simulators):
            for j, results in enumerate(simulator.run(draws, policies[i])):
                parts.setdefault((i, j), []).append(np.array(results[:-1]))
                stock_outs[i, j] = stock_outs.get((i, j), 0.0) + results.stock_outs
        if clock.stopped():
            break
    return [
        [_Outcome(quantities, np.hstack(parts[i, j]), np.asarray(stock_outs[i, j])) for j, quantities in enumerate(own)]
        for i, own in enumerate(policies)
    ]


def _sample(outcomes: list[_Outcome]) -> Sample:
    """From the plan's, and then the baseline's if there is one."""
    own = outcomes[0].sample
    return Sample._make([*own, outcomes[1].sample[0] if len(outcomes) > 1 else np.full(own.shape[1], np.nan)])


def _stock_out_chance(market: Market, outcome: _Outcome) -> dict[str, list[float]]:
    chances = (outcome.stock_outs / outcome.sample.shape[1]).round(3).T.tolist()
    return {zone.id: own for zone, own in zip(market.instance.zones, chances, strict=True)}


def _hedge(simulator: Simulator, outcomes: list[_Outcome], as_planned: Sample, baseline_name: str) -> Hedge:
    market, sample, quantities = simulator.market, _sample(outcomes), outcomes[0].quantities
    figures, gain = prospects(sample, f"{baseline_name} (also hedged)"), advantage(sample.profit, as_planned.profit)
    more = quantities.production.sum() - simulator.as_planned.production.sum()
    making = f", and makes {abs(more):,.0f} units {'more' if more > 0 else 'fewer'}" if abs(more) >= 2 else ""
    if gain.mean > 0:
        figures["message"] = f"The hedge adds {money(gain.mean)} on average{making}. {figures['message']}"
    else:
        figures["message"] = "No other production or stock levels were found that earn more on average."
    levels = np.where(simulator.dates, quantities.levels.astype(object), np.array(None)).T.tolist()
    return Hedge(
        **figures,
        stock_out_chance=_stock_out_chance(market, outcomes[0]),
        gain=gain,
        production=quantities.production.tolist(),
        order_up_to={zone.id: own for zone, own in zip(market.instance.zones, levels, strict=True)},
    )


def cut_short(risk: Risk, uncertainty: Uncertainty, hedged_in_time: bool = True) -> list[Notice]:
    findings = [] if hedged_in_time else ["The search for the hedge was stopped early, so a better one may exist."]
    if risk.draws < uncertainty.draws:
        findings.append(f"The risk rests on only {risk.draws:,} of the {uncertainty.draws:,} seasons asked for.")
    remedy = f"Raise {named('options.time_limit')}, and let the job finish."
    return [Notice(code="risk_cut_short", message=" ".join([*findings, remedy]))] if findings else []


def _at_retailers_cost(risk: Risk) -> list[Notice]:
    before, hedged = risk.as_planned.retailer_profit.mean, risk.hedged
    if hedged is None or (loss := before - hedged.retailer_profit.mean) <= max(_NOTABLE_LOSS * abs(before), 0.005):
        return []
    message = (
        f"The hedge costs the retailers {money(loss)} on average, in stock that they hold or sales that they lose. "
        "It is chosen for the manufacturer alone, and is not held to their floors. To limit that, set "
        f"{named('contract.max_cover_periods')}, {named('contract.shortage_penalty')} or {named('store.capacity')}."
    )
    return [Notice(code="hedge_costs_retailers", message=message)]
