"""From a body's bytes to a replan: its JSON, or a file of actual sales."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from interchange.actuals.periods import EARLIER, Periods, When
from interchange.actuals.sales import SALES, replan_fields
from interchange.charsets import UnknownCharset, decode
from interchange.compression import decompress
from interchange.errors import BadValue, quoted
from interchange.json_text import load_json
from interchange.limits import MAX_BYTES, MAX_HISTORY_VALUES
from interchange.sales_tables.layout import Layout
from interchange.sales_tables.sources import Sent, looks_like_json
from interchange.signatures import is_workbook
from interchange.tables.table import text_of
from interchange.values.tidying import parse_leniently, spelling_of_json
from solver_core.estimation import FitOptions
from solver_core.schema import InvalidInput, Request
from solver_core.schema.base import Complaint, refuse

if TYPE_CHECKING:
    from solver_core.replanning import Replan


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
    """How the plan of `request` has gone. Those of a `Replan`'s `fields` that are not None replace the body's.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    from solver_core.replanning import Replan  # it loads NumPy

    given = {name: value for name, value in fields.items() if value is not None}
    body = decompress(body, content_encoding, max_bytes)
    if (data := _as_replan(body, content_type, Replan.model_fields)) is not None:
        if columns or where:
            message = "Is for a file of sales, and this is a replan's JSON: leave it out, or send the rows alone."
            raise InvalidInput.at("columns" if columns else "where", message)
        data.update(given)
        _number_periods(data.get("sales"), request)
        return parse_leniently(Replan, data, spelling_of_json(data))
    spelling = spelling_of_json(given)
    done = parse_leniently(Replan, given, spelling).periods_done if "periods_done" in given else None
    options = FitOptions(columns=list(columns), where=list(where))
    layout = Layout.of(body, SALES, options, Sent(content_type=content_type, max_bytes=max_bytes))
    read = replan_fields(layout, request, done)
    stock = read["store_stock"] | given.get("store_stock", {})
    return parse_leniently(Replan, read | given | {"store_stock": stock}, spelling)


def _as_replan(body: bytes, content_type: str | None, fields: Iterable[str]) -> dict[str, Any] | None:
    """None for a table, which may be JSON too: a list of rows, bare or in an envelope."""
    with suppress(UnknownCharset):
        if is_workbook(body):
            return None
        if not (text := decode(body, content_type).strip()):
            return {}
        if looks_like_json(text):
            data = load_json(text, MAX_HISTORY_VALUES)
            if isinstance(data, dict) and (data.keys() & fields or not _has_rows(data)):
                return data
    return None


def _has_rows(data: dict[str, Any]) -> bool:
    return "units" in data or any(isinstance(value, dict | list) for value in data.values())


def _number_periods(sales: Any, request: Request) -> None:
    """A sale that names its period by a label or a date gets the period's number."""
    count = request.instance.period_count
    named = {
        i: (sale, When(label))
        for i, sale in enumerate(sales if isinstance(sales, list) else [sales])
        if isinstance(sale, dict) and (label := text_of(sale.get("period"))[:200])
        if not (re.fullmatch(r"[0-9]+(\.0*)?", label) and float(label) <= count)
    }
    periods = Periods(request, list(dict.fromkeys(when for _, when in named.values())))
    complaints: list[Complaint] = []
    for i, (sale, when) in named.items():
        try:
            sale["period"] = periods.number_of(when)
            if not EARLIER < sale["period"] <= count:
                raise BadValue(f"{quoted(when.label)} is not a period of the plan. {periods.described}")
        except BadValue as error:
            complaints.append((("sales", i, "period"), str(error)))
    refuse(complaints)
