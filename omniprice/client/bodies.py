"""What callers pass in, as request bodies."""

import datetime
import decimal
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

Document = Mapping[str, Any] | BaseModel | os.PathLike[str] | str | bytes
"""JSON as a mapping or a model, the path of a file, or a file's bytes."""
Table = Document | Sequence[Mapping[str, Any]]
"""A file of sales or a forecast, or its rows."""


def body_of(document: Table) -> tuple[bytes, str]:
    """The bytes and their media type. The server tells a file's format from its bytes."""
    if isinstance(document, str | os.PathLike):
        document = Path(document).read_bytes()
    if isinstance(document, bytes):
        return document, "application/octet-stream"
    return json.dumps(document, default=_as_json).encode(), "application/json"


def replan_body(sales: Table | None, fields: Mapping[str, Any]) -> Table:
    """The sales as they are, or a replan's JSON if there are `fields` that only it can hold."""
    if isinstance(sales, str | bytes | os.PathLike):
        if fields:
            raise TypeError(f"A file of sales cannot go with {' or '.join(fields)}: give the sales as rows.")
        return sales
    if isinstance(sales, BaseModel):
        sales = sales.model_dump(mode="json", exclude_unset=True)
    if isinstance(sales, Mapping):
        return {**sales, **fields}
    return sales if sales and not fields else {"sales": sales or [], **fields}


def _as_json(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)  # an older server may not know every default
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, decimal.Decimal):
        return float(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' series
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON: convert it first.")
