"""Every sentence that the solver and the worker can say to a planner, read from their source."""

import ast
import re

from solver_core.schema.terms import Contract, DirectPriceRules
from tests.support.files import ROOT

RAW = re.compile(r"\b[a-z]+(?:_[a-z]|\.[a-z]{2}|\[\d|=[a-z])\S*")
_FOLDERS = "report infeasibility estimation seasons studies schema solving portfolios replanning risk"
SPEAKERS = [
    *(path for folder in _FOLDERS.split() for path in (ROOT / "solver_core" / folder).glob("*.py")),
    *(ROOT / "solver_core" / "game" / name for name in ("rules.py", "evaluate.py")),
    *(ROOT / name for name in ("worker/causes.py", "storage/salvage.py", "interchange/price_lists.py")),
]


def sentences():
    """With the paths that are put together as a message is made."""
    yield from (f"Check retailers[1].contract.{name}." for name in Contract.model_fields)
    yield from (f"Check rules.direct_price.{name}." for name in DirectPriceRules.model_fields)
    for path in SPEAKERS:
        yield from (text for text in _texts(ast.parse(path.read_text(encoding="utf-8"))) if _is_said(text))


def raw_paths_in(text):
    return RAW.findall(re.sub(r"(?<!\w)'[^']*'(?!\w)|\{\w+\}", "", text))


def _is_said(text):
    return " " in text or re.fullmatch(r"[a-z_]+(\.[a-z_*]+)+", text)


def _texts(node):
    """Docstrings and the descriptions of fields are for programmers."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or (isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("about", "Field", "extension")):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        text = "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
        yield re.sub(r"\b1(?=\.(max_periods|min_gap|pinned))", "contract.deals", text)
        yield from (text for part in node.values if isinstance(part, ast.FormattedValue) for text in _texts(part.value))
    else:
        yield from (text for child in ast.iter_child_nodes(node) for text in _texts(child))
