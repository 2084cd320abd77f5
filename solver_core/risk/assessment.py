"""A plan's risk: the hedges of the plan and of the baseline, and then all of them run on the same fresh draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from solver_core.game.evaluate import Decisions, Evaluation
from solver_core.game.market import Market
from solver_core.game.simulation import Quantities
from solver_core.risk import service
from solver_core.risk.draws import Seasons
from solver_core.risk.figures import TODAY, Sample, hedge_figures, money, prospects
from solver_core.risk.hedge import HedgeSearch, Scored, variation
from solver_core.risk.simulator import Simulator
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats
from solver_core.schema import Plan, Uncertainty
from solver_core.schema.plan import Notice
from solver_core.schema.risk import Hedge, Prospects, Risk, ServiceLevel
from solver_core.schema.wording import named

_SECONDS_A_DRAWN_ZONE_PERIOD = 3e-7  # to run the figures' draws
_SECONDS_TO_HEDGE = 3.0, 0.4, 3e-4  # a job, or else each product; and more for each zone and period
_TIMES_FOR_A_SERVICE_LEVEL = 3
_SHARE_FOR_HEDGING = 0.6  # of the time, where there is not enough for everything
_NOTABLE_LOSS = 0.02  # of the retailers' profit

# The hedges of the plan and of the baseline, and what the plan's would be without a service level.
Case = Literal["plan", "today", "most_profitable"]


class Today(NamedTuple):
    """The baseline."""

    market: Market  # that today's deals leave
    terms: Decisions  # only their prices count
    supplied: Evaluation | None  # with its best supply plan, if it has one
    taken_by: Mapping[int, Floats] | None = None  # as a `Simulator` takes it


class Hedges(NamedTuple):
    quantities: Mapping[Case, Quantities]  # a case that is left out keeps its plan's own
    finished: bool  # before the time did


class Samples(NamedTuple):
    as_planned: Sample
    hedged: Sample


@dataclass
class _Outcome:
    quantities: Quantities
    sample: Floats  # [figure, draw]: those of a `Sample`, without the baseline's profit
    stock_outs: Floats

    @property
    def profit(self) -> float:
        return float(self.sample[0].mean())


def seconds_to_run(uncertainty: Uncertainty | None, zone_periods: int) -> float:
    return _SECONDS_A_DRAWN_ZONE_PERIOD * zone_periods * uncertainty.draws if uncertainty else 0.0


def likely_seconds(uncertainty: Uncertainty | None, zone_periods: int, products: int = 0) -> float:
    """Of a job, or of so many of a portfolio's products."""
    if uncertainty is None:
        return 0.0
    job, product, zone_period = _SECONDS_TO_HEDGE
    to_hedge = (product * products if products else job) + zone_period * zone_periods
    to_hedge *= _TIMES_FOR_A_SERVICE_LEVEL if uncertainty.service_level else 1
    return seconds_to_run(uncertainty, zone_periods) + to_hedge


def simulators_of(
    market: Market, plan: Evaluation, today: Today | None, taken_by: Mapping[int, Floats] | None = None
) -> dict[Case, Simulator]:
    """The plan's, and the baseline's if it can be supplied."""
    posted = today.terms.posted(market) if today else None
    simulators: dict[Case, Simulator] = {"plan": Simulator(market, plan, posted, taken_by)}
    if today and today.supplied:
        simulators["today"] = Simulator(today.market, today.supplied, posted, today.taken_by)
    return simulators


def tried_alone(case: Case, search: HedgeSearch, level: float | None) -> dict[Case, list[Scored]]:
    """What was tried for a plan or a baseline that shares nothing, with the choice last."""
    best = search.best()
    if level is None:
        return {case: [best]}
    return {case: service.towards(level, search, best)} | ({"most_profitable": [best]} if case == "plan" else {})


def in_turns(searches: Mapping[Case, HedgeSearch], clock: Clock, seconds: float) -> Iterator[tuple[Case, HedgeSearch]]:
    """The plan's and the baseline's get the same time, or the uplift would favour one."""
    for case, search in searches.items():
        with clock.at_most(seconds / len(searches)):
            yield case, search


def _hedges(simulators: Mapping[Case, Simulator], seasons: Seasons, clock: Clock) -> Hedges:
    """Either the plan and the baseline both get one, or neither does."""
    uncertainty, found, searches = seasons.uncertainty, dict[Case, Quantities](), dict[Case, HedgeSearch]()
    if not variation(uncertainty) and not uncertainty.service_level:
        return Hedges({}, True)
    to_run = seconds_to_run(uncertainty, simulators["plan"].dates.size)
    until = clock.elapsed + max(clock.remaining - to_run, _SHARE_FOR_HEDGING * clock.remaining)
    with clock.at_most(until - clock.elapsed):
        searches = {case: HedgeSearch(simulator, seasons, clock) for case, simulator in simulators.items()}
    for case, search in in_turns(searches, clock, until - clock.elapsed):
        tried = tried_alone(case, search, uncertainty.service_level)
        found |= {case: own[-1].quantities for case, own in tried.items()}
    return Hedges(found, bool(searches) and all(search.finished for search in searches.values()))


def add_risk(
    document: Plan, simulators: Mapping[Case, Simulator], seasons: Seasons, clock: Clock, given: Hedges | None = None
) -> Samples:
    """Returns what it earned in each draw. The hedges are `given` where they share resources with other products'."""
    hedges, level = given or _hedges(simulators, seasons, clock), seasons.uncertainty.service_level
    planned, hedged = _run(simulators, hedges.quantities, seasons, clock)
    planned["most_profitable"] = planned["plan"]
    for case, own in planned.items():
        hedged.setdefault(case, own)
        # A hedge that is only for its own profit, and earns less than its plan on the fresh draws, gives way to it.
        if not given and (level is None or case == "most_profitable") and hedged[case].profit <= own.profit:
            hedged[case] = own
    name, samples = "the earlier plan" if document.review else TODAY, Samples(_sample(planned), _sample(hedged))
    simulator, quantities = simulators["plan"], hedged["plan"].quantities
    at_level = _service_level(level, hedged) if level else None
    levels = np.where(simulator.dates, quantities.levels.astype(object), np.array(None)).T.tolist()
    more = quantities.production.sum() - simulator.as_planned.production.sum()
    hedge = Hedge(
        **hedge_figures(samples.hedged, samples.as_planned, name, more, at_level),
        stock_out_chance=_stock_out_chance(simulator.market, hedged["plan"]),
        production=quantities.production.tolist(),
        order_up_to={zone.id: own for zone, own in zip(simulator.market.instance.zones, levels, strict=True)},
    )
    chances = _stock_out_chance(simulator.market, planned["plan"])
    as_planned = Prospects(**prospects(samples.as_planned, name), stock_out_chance=chances)
    document.risk = risk = Risk(draws=len(samples.hedged.profit), as_planned=as_planned, hedged=hedge)
    document.warnings += [*cut_short(risk, seasons.uncertainty, hedges.finished), *_at_retailers_cost(risk)]
    document.warnings += _out_of_reach(hedge, shares_resources=given is not None)
    return samples


def _run(
    simulators: Mapping[Case, Simulator], hedges: Mapping[Case, Quantities], seasons: Seasons, clock: Clock
) -> tuple[dict[Case, _Outcome], dict[Case, _Outcome]]:
    """As planned, and hedged. However late it is, one batch is run."""
    policies: dict[Case, dict[tuple[bool, Case], Quantities]]
    policies = {case: {(False, case): simulator.as_planned} for case, simulator in simulators.items()}
    for case, quantities in hedges.items():
        policies["today" if case == "today" else "plan"][True, case] = quantities
    parts: dict[tuple[bool, Case], list[Floats]] = {}
    stock_outs: dict[tuple[bool, Case], Floats | float] = {}
    for draws in seasons.for_figures(simulators["plan"].dates.shape):
        for case, own in policies.items():
            for key, results in zip(own, simulators[case].run(draws, [*own.values()]), strict=True):
                parts.setdefault(key, []).append(np.array(results[:-1]))
                stock_outs[key] = stock_outs.get(key, 0.0) + results.stock_outs
        if clock.stopped():
            break
    outcomes: tuple[dict[Case, _Outcome], dict[Case, _Outcome]] = {}, {}
    for key, quantities in (each for own in policies.values() for each in own.items()):
        outcomes[key[0]][key[1]] = _Outcome(quantities, np.hstack(parts[key]), np.asarray(stock_outs[key]))
    return outcomes


def _sample(outcomes: Mapping[Case, _Outcome]) -> Sample:
    own = outcomes["plan"].sample
    return Sample._make([*own, outcomes["today"].sample[0] if "today" in outcomes else np.full(own.shape[1], np.nan)])


def _stock_out_chance(market: Market, outcome: _Outcome) -> dict[str, list[float]]:
    chances = (outcome.stock_outs / outcome.sample.shape[1]).round(3).T.tolist()
    return {zone.id: own for zone, own in zip(market.instance.zones, chances, strict=True)}


def _service_level(level: float, hedged: Mapping[Case, _Outcome]) -> ServiceLevel:
    own, otherwise = hedged["plan"], hedged["most_profitable"]
    sample = _sample({"plan": own})
    return ServiceLevel(
        target=level,
        is_reached=sample.fill_rate >= level - service.ROUNDING - sample.doubt_about_fill_rate,
        cost=otherwise.profit - own.profit,
        fill_rate_without=_sample({"plan": otherwise}).fill_rate,
    )


def cut_short(risk: Risk, uncertainty: Uncertainty, hedged_in_time: bool = True) -> list[Notice]:
    findings = [] if hedged_in_time else ["The search for the hedge was stopped early, so a better one may exist."]
    if risk.draws < uncertainty.draws:
        findings.append(f"The risk rests on only {risk.draws:,} of the {uncertainty.draws:,} seasons asked for.")
    remedy = f"Raise {named('options.time_limit')}, and let the job finish."
    return [Notice(code="risk_cut_short", message=" ".join([*findings, remedy]))] if findings else []


def _out_of_reach(hedge: Hedge, shares_resources: bool) -> list[Notice]:
    if hedge.service_level is None or hedge.service_level.is_reached:
        return []
    limits = f"{'the shared resources, ' * shares_resources}the factory's capacity and runs, the stores' room"
    message = (
        f"The hedge meets {hedge.fill_rate:.1%} of the demand, which is short of "
        f"{named('uncertainty.service_level')}. It keeps to {limits}, the plan's delivery dates and the orders that "
        "the plan refuses. Loosen one of those, or ask for less."
    )
    return [Notice(code="service_level_not_reached", message=message)]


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
