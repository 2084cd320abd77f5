"""What a replan's request carries that no planner edits: its start, its ledger and its review. It is kept packed."""

import base64
import gzip
import json
import zlib
from typing import Any

from interchange.compression import decompress
from interchange.errors import Unreadable
from interchange.json_text import load_json
from interchange.limits import MAX_BYTES, MAX_PORTFOLIO_VALUES
from interchange.requests.forms import CARRIED
from interchange.requests.sheets import Sheets
from solver_core.schema import InvalidInput, PortfolioRequest, Request

_PARTS = {"start", "ledger", "review"}
_CELL = 30_000  # characters


def carried_rows(request: Request | PortfolioRequest) -> list[dict[str | int, Any]]:
    if not request.review:
        return []
    products = request.products if isinstance(request, PortfolioRequest) else []
    by_sku = {own.instance.sku: own.model_dump(mode="json", include=_PARTS) for own in products}
    parts = json.dumps({"whole": request.model_dump(mode="json", include=_PARTS), "products": by_sku})
    text = base64.b32encode(gzip.compress(parts.encode(), mtime=0)).decode()
    return [{"packed": f"#{text[first : first + _CELL]}"} for first in range(0, len(text), _CELL)]


def with_carried(data: dict[str, Any], sheets: Sheets) -> dict[str, Any]:
    """What a job's other sheets say of its review holds over this."""
    if not (text := "".join(cell.text.removeprefix("#") for cell in sheets.records(CARRIED).column("packed"))):
        return data
    try:
        parts = load_json(decompress(base64.b32decode(text), "gzip", MAX_BYTES).decode(), MAX_PORTFOLIO_VALUES)
        whole = parts["whole"] | data | {"review": parts["whole"]["review"] | (data.get("review") or {})}
        if "products" in data:
            whole["products"] = [
                parts["products"].get(str(own["instance"]["sku"]), {}) | own for own in data["products"]
            ]
    except (ValueError, KeyError, TypeError, AttributeError, Unreadable, zlib.error):
        remedy = "download the workbook again, or delete that sheet"
        raise InvalidInput.at("review", f"The sheet {CARRIED} has been changed: {remedy}.") from None
    return dict(whole)
