"""From a file's bytes to a season, a history or a replan. The service and the command line both come through here.

Each raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`. The reader is imported late, since it loads NumPy.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from interchange.compression import decompress
from interchange.limits import MAX_BYTES
from interchange.sales.headings import ACTUALS, FORECAST, HISTORY
from interchange.sales.replan_json import as_replan, number_periods
from interchange.sales.sources import Sent
from interchange.values.numbers import EITHER_MARK, DecimalMark
from interchange.values.tidying import parse_leniently, spelling_of_json
from solver_core.estimation import DemandFit, FitOptions, History, HistoryPreview, fit_demand
from solver_core.schema import Fault, InvalidInput, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season, build_season, forecast_from_fit, horizon_for

if TYPE_CHECKING:
    from solver_core.replanning import Replan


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
    """A request from a forecast or from history, or `into` with that demand; or else the answers that it needs."""
    from interchange.sales.forecast import forecast_of
    from interchange.sales.roles import Roles
    from interchange.sales.table import SalesTable

    answers, options = answers or Answers(), options or FitOptions()
    try:
        if source == "history":
            history = _history(body, options, sent, True, answers.decimal_mark)
            horizon = horizon_for(history, answers, into)
            fit = fit_demand(history, options.pool, switching=options.switching, horizon=horizon)
            forecast = forecast_from_fit(fit)
        else:
            for name in (name for name in ("controls", "pool", "switching") if getattr(options, name)):
                raise InvalidInput.at(name, "Is for history, and a forecast is not fitted: leave it out.")
            roles = Roles(body, FORECAST, options, sent)
            roles.guess()
            forecast = forecast_of(SalesTable(roles, answers.decimal_mark))
    except InvalidInput as error:
        raise InvalidInput([*map(_with_hint, error.faults)]) from None
    return build_season(forecast, answers, into, keep=keep)


def preview_history(body: bytes, options: FitOptions | None = None, **sent: Unpack[Sent]) -> HistoryPreview:
    """The first rows of any table, and a guess at the columns that `options` leaves open."""
    from interchange.sales.preview import preview_of
    from interchange.sales.roles import Roles

    roles = Roles(body, HISTORY, options or FitOptions(), sent)
    roles.guess()
    return preview_of(roles)


def read_history(
    body: bytes,
    *,
    controls: Sequence[str] = (),
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    guess: bool = False,
    decimal_mark: DecimalMark | None = None,
    **sent: Unpack[Sent],
) -> History:
    """Sales history from CSV, a workbook or JSON. With `guess`, it is read as its preview proposes."""
    return _history(
        body, FitOptions(controls=[*controls], columns=[*columns], where=[*where]), sent, guess, decimal_mark
    )


def fit_history(
    body: bytes, options: FitOptions | None = None, *, guess: bool = False, **sent: Unpack[Sent]
) -> DemandFit:
    """`read_history`, and then `fit_demand`."""
    given = options or FitOptions()
    history = _history(body, given, sent, guess, None)
    return fit_demand(history, given.pool, switching=given.switching, horizon=given.horizon)


def read_replan(
    body: bytes,
    request: Request,
    *,
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
    **fields: Any,
) -> "Replan":
    """How the plan of `request` has gone. Those of a `Replan`'s `fields` that are not None replace the body's."""
    from interchange.sales.actuals import replan_fields
    from interchange.sales.roles import Roles
    from solver_core.replanning import Replan

    given = {name: value for name, value in fields.items() if value is not None}
    body = decompress(body, content_encoding, max_bytes)
    if (data := as_replan(body, content_type, Replan.model_fields)) is not None:
        if columns or where:
            message = "Is for a file of sales, and this is a replan's JSON: leave it out, or send the rows alone."
            raise InvalidInput.at("columns" if columns else "where", message)
        data.update(given)
        number_periods(data.get("sales"), request)
        return parse_leniently(Replan, data, spelling_of_json(data))
    spelling = spelling_of_json(given)
    done = parse_leniently(Replan, given, spelling).periods_done if "periods_done" in given else None
    options = FitOptions(columns=[*columns], where=[*where])
    read = replan_fields(
        Roles(body, ACTUALS, options, Sent(content_type=content_type, max_bytes=max_bytes)), request, done
    )
    stock = read["store_stock"] | given.get("store_stock", {})
    return parse_leniently(Replan, read | given | {"store_stock": stock}, spelling)


def _history(body: bytes, options: FitOptions, sent: Sent, guess: bool, mark: DecimalMark | None) -> History:
    from interchange.sales.history import history_of
    from interchange.sales.preview import guess_history, missing_in
    from interchange.sales.roles import Roles
    from interchange.sales.table import SalesTable

    roles = Roles(body, HISTORY, options, sent)
    if guess:
        guess_history(roles, with_controls=not (options.controls or options.columns))
    roles.require(missing_in(roles))
    return history_of(SalesTable(roles, mark))


def _with_hint(fault: Fault) -> Fault:
    """Only a season's reading has this parameter."""
    hint = " Or give the parameter 'decimal_mark'." if EITHER_MARK in fault.message else ""
    return Fault(path=fault.path, message=fault.message + hint)
