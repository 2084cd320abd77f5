"""From a file's bytes to a season. The service and the command line both come through here."""

from typing import Any

from interchange.forecasts.reader import read_forecast
from interchange.limits import MAX_BYTES
from solver_core.estimation import FitOptions
from solver_core.schema import InvalidInput, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Outlook, Season, build_season, horizon_for, outlook_of


def read_season(
    body: bytes,
    source: Source,
    answers: Answers | None = None,
    options: FitOptions | None = None,
    *,
    into: Request | None = None,
    keep: bool = False,
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> Season:
    """A request from a forecast or from history, or `into` with that demand; or else the answers that it needs.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    answers, options = answers or Answers(), options or FitOptions()
    sent: dict[str, Any] = {"content_type": content_type, "content_encoding": content_encoding, "max_bytes": max_bytes}
    if source == "history":
        outlook = _from_history(body, options.model_copy(update={"horizon": horizon_for(answers, into)}), sent)
    else:
        for name in (name for name in ("controls", "pool", "switching") if getattr(options, name)):
            raise InvalidInput.at(name, "Is for history, and a forecast is not fitted: leave it out.")
        outlook = read_forecast(body, columns=options.columns, where=options.where, **sent)
    return build_season(outlook, answers, into, keep=keep)


def _from_history(body: bytes, options: FitOptions, sent: dict[str, Any]) -> Outlook:
    from interchange import fit_history

    return outlook_of(fit_history(body, options, **sent))
