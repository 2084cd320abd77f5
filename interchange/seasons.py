"""From a file's bytes to a season. The service and the command line both come through here."""

from typing import Unpack

from interchange.forecasts.reader import read_forecast
from interchange.history.reader import read_history
from interchange.sales_tables.sources import Sent
from interchange.values.numbers import EITHER_MARK
from solver_core.estimation import FitOptions, fit_demand
from solver_core.schema import Fault, InvalidInput, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season, build_season, forecast_from_fit, horizon_for
from solver_core.seasons.demand_forecast import DemandForecast


def read_season(
    body: bytes,
    source: Source,
    answers: Answers | None = None,
    options: FitOptions | None = None,
    *,
    into: Request | None = None,
    keep: bool = False,
    **sent: Unpack[Sent],
) -> Season:
    """A request from a forecast or from history, or `into` with that demand; or else the answers that it needs.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    answers, options = answers or Answers(), options or FitOptions()
    try:
        outlook = (
            _fitted(body, answers, options, into, sent)
            if source == "history"
            else _stated(body, answers, options, sent)
        )
    except InvalidInput as error:
        raise InvalidInput([*map(_with_hint, error.faults)]) from None
    return build_season(outlook, answers, into, keep=keep)


def _fitted(body: bytes, answers: Answers, options: FitOptions, into: Request | None, sent: Sent) -> DemandForecast:
    history = read_history(
        body,
        controls=options.controls,
        columns=options.columns,
        where=options.where,
        guess=True,
        decimal_mark=answers.decimal_mark,
        **sent,
    )
    horizon = horizon_for(history, answers, into)
    return forecast_from_fit(fit_demand(history, options.pool, switching=options.switching, horizon=horizon))


def _stated(body: bytes, answers: Answers, options: FitOptions, sent: Sent) -> DemandForecast:
    for name in (name for name in ("controls", "pool", "switching") if getattr(options, name)):
        raise InvalidInput.at(name, "Is for history, and a forecast is not fitted: leave it out.")
    return read_forecast(body, columns=options.columns, where=options.where, decimal_mark=answers.decimal_mark, **sent)


def _with_hint(fault: Fault) -> Fault:
    """Only a season's reading has this parameter."""
    hint = " Or give the parameter 'decimal_mark'." * (EITHER_MARK in fault.message)
    return Fault(path=fault.path, message=fault.message + hint)
