"""From a file's bytes to a season, in two steps: the demand, which may take minutes, and then the request."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Unpack

from interchange.limits import MAX_EXPORT_BYTES
from interchange.sales.kinds import FORECAST, HISTORY
from interchange.sales.log import ReadingLog
from interchange.sales.sources import Sent
from solver_core.estimation import (
    DemandFit,
    FitOptions,
    History,
    RangeFit,
    RangeHistory,
    fit_demand,
    fit_range,
)
from solver_core.estimation.ranges.work import Mapper, Progress
from solver_core.estimation.reading import Reading, ReadingOptions
from solver_core.schema import InvalidInput, Request, limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, DemandForecast, Season, build_season, forecast_from_fit, horizon_for
from solver_core.seasons.range_forecasts import forecasts_from_range
from solver_core.seasons.ranges import build_range

SHAPE_THE_DEMAND = ("products", "brands", "sku", "periods", "period_length", "start")
_LARGE = Sent(max_bytes=MAX_EXPORT_BYTES)
_READING = 0.15  # of the time that a range's demand takes


@dataclass(frozen=True)
class FileDemand:
    """All that a season takes from its file. Either fit, or the forecasts."""

    reading: Reading
    fit: DemandFit | None = None
    range_fit: RangeFit | None = None
    forecasts: dict[str, DemandForecast] = field(default_factory=dict)  # by SKU
    unit_costs: dict[str, float] = field(default_factory=dict)  # by SKU, from a history
    past_labels: list[str] = field(default_factory=list)  # for each period since its first, with rows or without


def read_season(
    body: bytes,
    source: Source,
    answers: Answers | None = None,
    options: FitOptions | None = None,
    *,
    into: Request | None = None,
    keep: bool = False,
    costs: bytes | None = None,
    progress: Progress = lambda _: None,
    map_: Mapper = map,
    **sent: Unpack[Sent],
) -> Season:
    """A request from a forecast or from history, or `into` with that demand; or else the answers that it needs.

    With `answers.products` it is a portfolio, and `costs` may be a list of its products' costs.
    """
    answers, options = agreed(answers or Answers(), options or FitOptions())
    check_parts(answers, has_request=into is not None, has_costs=costs is not None)
    demand = read_demand(body, source, answers, options, into, progress, map_, sent)
    return season_of(demand, answers, into, keep, costs)


def agreed(answers: Answers, options: FitOptions) -> tuple[Answers, FitOptions]:
    """Some parameters may stand in either."""
    shared = {name: getattr(answers, name) for name in ("decimal_mark", "keep_sales", "vat")}
    options = options.model_copy(update={name: own for name, own in shared.items() if own not in (None, "")})
    return answers.model_copy(update={"vat": options.vat}), options


def check_parts(answers: Answers, *, has_request: bool, has_costs: bool) -> None:
    if answers.products and has_request:
        raise InvalidInput.at("products", "A range is built anew, and not into a request: leave out either.")
    for name, is_given in (("costs", has_costs), ("brands", answers.brands)):
        if is_given and not answers.products:
            raise InvalidInput.at(name, "Is for a range: add products=all, or leave it out.")


def read_demand(
    body: bytes,
    source: Source,
    answers: Answers,
    options: FitOptions,
    into: Request | None,
    progress: Progress,
    map_: Mapper,
    sent: Sent,
) -> FileDemand:
    """It depends on the options, though a range's not on the VAT, and on the answers in `SHAPE_THE_DEMAND`."""
    if source == "forecast":
        for name in (name for name in ("controls", "pool", "switching") if getattr(options, name)):
            raise InvalidInput.at(name, "Is for history, and a forecast is not fitted: leave it out.")
        forecasts, reading = read_forecasts(body, options, answers, sent)
        return FileDemand(reading, forecasts=forecasts)
    options = options.model_copy(update={"period_unit": options.period_unit or answers.period_length})
    history, reading = read_histories(body, options, answers, sent)
    progress(_READING)
    pool, switching, kept, vat = options.pool, options.switching, options.keep_sales, options.vat
    if isinstance(history, History):
        horizon = horizon_for(history, answers, into)
        fit = fit_demand(history, pool, switching=switching, horizon=horizon, keep_sales=kept, vat=vat)
        return FileDemand(reading, fit=fit, unit_costs={"": history.unit_cost} if history.unit_cost else {})
    range_fit = fit_range(
        history,
        pool,
        horizon=_horizon(history, answers),
        switching=switching,
        keep_sales=kept,
        progress=lambda share: progress(_READING + (1 - _READING) * share),
        map_=map_,
    )
    timeline = history.products[history.planned[0]].timeline
    labels = dict(zip(timeline.steps, timeline.labels, strict=True))
    past_labels = [labels.get(step, "") for step in range(timeline.steps[-1] + 1)]
    return FileDemand(reading, range_fit=range_fit, unit_costs=history.unit_costs, past_labels=past_labels)


def season_of(demand: FileDemand, answers: Answers, into: Request | None, keep: bool, costs: bytes | None) -> Season:
    """The demand stays as it is, so it can be built on again with other answers."""
    reading, is_fitted = demand.reading, bool(demand.fit or demand.range_fit)
    if is_fitted and reading.periods[0].start and reading.period_unit == answers.period_length:
        answers = answers.model_copy(update={"period_length": None})  # the reader has used it
    forecasts = forecasts_from_range(demand.range_fit) if demand.range_fit else deepcopy(demand.forecasts)
    if reading.products is None:
        (forecast,) = [forecast_from_fit(demand.fit)] if demand.fit else forecasts.values()
        forecast.unit_cost = demand.unit_costs.get("", forecast.unit_cost)
        return build_season(forecast, answers, into, keep=keep).model_copy(update={"reading": reading})
    from interchange.sales.cost_list import read_cost_list

    for sku in forecasts.keys() & demand.unit_costs.keys():
        forecasts[sku].unit_cost = demand.unit_costs[sku]
    skus = [own.sku for own in reading.products]
    retailers = {zone.retailer or SOLE_RETAILER for own in forecasts.values() for zone in own.zones}
    listed, unused = ({}, []) if costs is None else read_cost_list(costs, skus, retailers)
    planned = [own for own in reading.products if own.planned]
    season = build_range(forecasts, planned, answers, listed, demand.range_fit, demand.past_labels)
    return season.model_copy(update={"reading": reading, "warnings": [*unused, *reading.notices, *season.warnings]})


def read_forecasts(
    body: bytes, options: ReadingOptions, wanted: Answers, sent: Sent
) -> tuple[dict[str, DemandForecast], Reading]:
    from interchange.sales.forecast import forecast_of, forecasts_of
    from interchange.sales.opening import open_table

    with ReadingLog(options) as log:
        roles = open_table(body, FORECAST, options, _LARGE | sent, log)
        return forecasts_of(roles, wanted) if wanted.products else {"": forecast_of(roles)}, log.reading


def read_histories(
    body: bytes, options: ReadingOptions, wanted: Answers, sent: Sent
) -> tuple[History | RangeHistory, Reading]:
    from interchange.sales.history import history_of, range_history_of
    from interchange.sales.opening import open_table

    with ReadingLog(options) as log:
        roles = open_table(body, HISTORY, options, _LARGE | sent, log)
        found = range_history_of(roles, wanted) if wanted.products else history_of(roles, guess=True, offers_range=True)
        return found, log.reading


def _horizon(history: RangeHistory, answers: Answers) -> int:
    """A range that would be too large to plan is refused before it is fitted."""
    if not (planned := [history.products[sku] for sku in history.planned]):
        raise InvalidInput.at("products", "None of them has sold of late: name others, or give keep_sales=all.")
    largest, zones = max(planned, key=lambda own: len(own.zones)), sum(len(own.zones) for own in planned)
    periods = horizon_for(largest, answers.model_copy(update={"start": None}), None)
    if zones * periods > (most := limits.MAX_PORTFOLIO_ZONE_PERIODS):
        cause = f"The products' zones × periods would come to {zones * periods:,}, and the limit is {most:,}"
        raise InvalidInput.at("products", f"{cause}: plan fewer products or periods, or sum the stores by region.")
    return horizon_for(largest, answers, None)
