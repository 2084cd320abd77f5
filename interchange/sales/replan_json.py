"""A replan's own JSON, as against a file of sales."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from interchange.charsets import UnknownCharset, decode
from interchange.errors import BadValue, quoted
from interchange.json_text import load_json
from interchange.limits import MAX_HISTORY_VALUES
from interchange.sales.period_labels import PeriodLabel
from interchange.sales.plan_periods import EARLIER, AnyRequest, PlanPeriods, periods_of
from interchange.sales.sources import looks_like_json
from interchange.signatures import is_workbook
from interchange.tables.table import text_of
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema.base import Complaint, refuse


def as_replan(body: bytes, content_type: str | None, fields: Iterable[str]) -> dict[str, Any] | None:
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


def listed_products(products: Any) -> Any:
    """The stocks may also be given by SKU."""
    if isinstance(products, dict) and "sku" not in products and all(isinstance(own, dict) for own in products.values()):
        return [{"sku": sku} | own for sku, own in products.items()]
    return products


def _has_rows(data: dict[str, Any]) -> bool:
    return "units" in data or any(isinstance(value, dict | list) for value in data.values())


def number_periods(sales: Any, request: AnyRequest, field: str) -> None:
    """A sale or a deal that names its period by a label or a date gets the period's number."""
    count = len(periods_of(request))
    named = {
        i: (sale, PeriodLabel(label))
        for i, sale in enumerate(sales if isinstance(sales, list) else [sales])
        if isinstance(sale, dict) and (label := text_of(sale.get("period"))[:200])
        if not (re.fullmatch(r"[0-9]+(\.0*)?", label) and float(label) <= count)
    }
    periods = PlanPeriods(request, list(dict.fromkeys(when for _, when in named.values())), ReadingOptions())
    complaints: list[Complaint] = []
    for i, (sale, when) in named.items():
        try:
            sale["period"] = periods.number_of(when)
            if not EARLIER < sale["period"] <= count:
                raise BadValue(f"{quoted(when.text)} is not a period of the plan. {periods.described}")
        except BadValue as error:
            complaints.append(((field, i, "period"), str(error)))
    refuse(complaints)
