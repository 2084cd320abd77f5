"""From a file's bytes to a reading, a history or a replan. The service and the command line both come through here.

Each raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`. Where the file is at fault, the first is a
`FileRefused`, which has its reading. The reader is imported late, since it loads NumPy.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

from interchange.compression import decompress
from interchange.limits import MAX_BYTES
from interchange.sales.kinds import ACTUALS, HISTORY
from interchange.sales.log import FileRefused, ReadingLog
from interchange.sales.plan_periods import AnyRequest
from interchange.sales.replan_json import as_replan, listed_products, number_periods
from interchange.sales.seasons import read_forecasts, read_histories
from interchange.sales.sources import Sent
from interchange.values.numbers import DecimalMark
from interchange.values.tidying import parse_leniently, spelling_of_json
from solver_core.estimation import DemandFit, FitOptions, History, HistoryPreview, fit_demand
from solver_core.estimation.reading import Reading, ReadingOptions
from solver_core.schema import InvalidInput, parse
from solver_core.seasons import Answers

if TYPE_CHECKING:
    from solver_core.replanning import Replan


def preview_reading(
    body: bytes,
    source: Literal["forecast", "history"] | AnyRequest,
    options: ReadingOptions | None = None,
    *,
    periods_done: int | None = None,
    products: Sequence[str] = (),
    brands: Sequence[str] = (),
    **sent: Unpack[Sent],
) -> Reading:
    """How a forecast, a history, or the actual sales of a request's plan are understood. Faults are in its `errors`."""
    options = options or ReadingOptions()
    try:
        if not isinstance(source, str):
            return _actuals(body, options, sent, source, periods_done)[1]
        read = read_forecasts if source == "forecast" else read_histories
        return read(body, options, Answers(products=[*products], brands=[*brands]), sent)[1]
    except FileRefused as refusal:
        return refusal.reading


def preview_history(body: bytes, options: FitOptions | None = None, **sent: Unpack[Sent]) -> HistoryPreview:
    """The first rows of any table, and a guess at the columns that `options` leaves open."""
    from interchange.sales.guesses import guess_roles
    from interchange.sales.opening import open_table
    from interchange.sales.preview import preview_of

    options = options or FitOptions()
    roles = open_table(body, HISTORY, options, sent, ReadingLog(options))
    guess_roles(roles)
    return preview_of(roles)


def read_history(
    body: bytes,
    *,
    controls: Sequence[str] = (),
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    guess: bool = False,
    decimal_mark: DecimalMark | None = None,
    options: ReadingOptions | None = None,
    **sent: Unpack[Sent],
) -> History:
    """Sales history from CSV, a workbook or JSON. With `guess`, it is read as its preview proposes."""
    given = {"controls": [*controls], "columns": [*columns], "where": [*where], "decimal_mark": decimal_mark}
    options = (options or ReadingOptions()).model_copy(update={name: own for name, own in given.items() if own})
    return _history(body, options, sent, guess=guess)[0]


def fit_history(
    body: bytes, options: FitOptions | None = None, *, guess: bool = False, **sent: Unpack[Sent]
) -> DemandFit:
    """`read_history`, and then `fit_demand`."""
    given = options or FitOptions()
    history, reading = _history(body, given, sent, guess=guess)
    fit = fit_demand(
        history,
        given.pool,
        switching=given.switching,
        horizon=given.horizon,
        keep_sales=given.keep_sales,
        vat=given.vat,
    )
    return fit.model_copy(update={"reading": reading})


def read_replan(
    body: bytes,
    request: AnyRequest,
    *,
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
    **fields: Any,
) -> "Replan":
    """How the plan of `request` has gone. Those of a `Replan`'s `fields` that are not None replace the body's.

    The `fields` may also be `ReadingOptions`.
    """
    sent = Sent(content_type=content_type, content_encoding=content_encoding, max_bytes=max_bytes)
    return read_actual_sales(body, request, fields | {"columns": [*columns], "where": [*where]}, **sent)[0]


def read_actual_sales(
    body: bytes, request: AnyRequest, parameters: dict[str, Any], **sent: Unpack[Sent]
) -> tuple["Replan", Reading | None]:
    """As `read_replan`, with the reading of a file. A replan's own JSON has none."""
    from solver_core.replanning import Replan

    given = {name: value for name, value in parameters.items() if value is not None}
    options = parse(ReadingOptions, {name: given.pop(name) for name in ReadingOptions.model_fields if name in given})
    body = decompress(body, sent.pop("content_encoding", None), sent.get("max_bytes", MAX_BYTES))
    if (data := as_replan(body, sent.get("content_type"), Replan.model_fields)) is not None:
        for name in options.model_dump(exclude_defaults=True):
            message = "Is for a file of sales, and this is a replan's JSON: leave it out, or send the rows alone."
            raise InvalidInput.at(name, message)
        data.update(given)
        data["products"] = listed_products(data.get("products"))
        for field in ("sales", "deals_run"):
            number_periods(data.get(field), request, field)
        return parse_leniently(Replan, data, spelling_of_json(data)), None
    spelling = spelling_of_json(given)
    done = parse_leniently(Replan, given, spelling).periods_done if "periods_done" in given else None
    read, reading = _actuals(body, options, sent, request, done)
    stock = read["store_stock"] | given.get("store_stock", {})
    return parse_leniently(Replan, read | given | {"store_stock": stock}, spelling), reading


def _history(body: bytes, options: ReadingOptions, sent: Sent, *, guess: bool) -> tuple[History, Reading]:
    from interchange.sales.history import history_of
    from interchange.sales.opening import open_table

    with ReadingLog(options) as log:
        return history_of(open_table(body, HISTORY, options, sent, log), guess=guess), log.reading


def _actuals(
    body: bytes, options: ReadingOptions, sent: Sent, request: AnyRequest, done: int | None
) -> tuple[dict[str, Any], Reading]:
    from interchange.sales.actuals import replan_fields
    from interchange.sales.opening import open_table

    with ReadingLog(options) as log:
        return replan_fields(open_table(body, ACTUALS, options, sent, log), request, done), log.reading
