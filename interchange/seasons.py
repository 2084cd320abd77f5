"""From a file's bytes to a season. The service and the command line both come through here."""

from typing import Unpack

from interchange.forecasts.reader import read_forecast
from interchange.history.reader import Sent, read_history
from solver_core.estimation import FitOptions, fit_demand
from solver_core.schema import InvalidInput, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season, build_season, horizon_for, outlook_of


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
    if source == "history":
        if answers.decimal_mark:
            raise InvalidInput.at("decimal_mark", "Is for a forecast, and a history's prices show it: leave it out.")
        history = read_history(
            body, controls=options.controls, columns=options.columns, where=options.where, guess=True, **sent
        )
        horizon = horizon_for(history, answers, into)
        outlook = outlook_of(fit_demand(history, options.pool, switching=options.switching, horizon=horizon))
    else:
        for name in (name for name in ("controls", "pool", "switching") if getattr(options, name)):
            raise InvalidInput.at(name, "Is for history, and a forecast is not fitted: leave it out.")
        outlook = read_forecast(
            body, columns=options.columns, where=options.where, decimal_mark=answers.decimal_mark, **sent
        )
    return build_season(outlook, answers, into, keep=keep)
