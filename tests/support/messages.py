"""Every sentence that the solver and the worker can say to a planner, read from their source."""

import ast
import re

from tests.support.files import ROOT

RAW = re.compile(r"\b[a-z]+(?:_[a-z]|\.[a-z]{2}|\[\d|=[a-z])\S*")
_FOLDERS = "report infeasibility estimation seasons studies schema solving portfolios replanning risk"
SPEAKERS = [
    *(path for folder in _FOLDERS.split() for path in (ROOT / "solver_core" / folder).glob("*.py")),
    *(ROOT / "solver_core" / "game" / name for name in ("rules.py", "evaluate.py")),
    *(ROOT / name for name in ("worker/causes.py", "storage/salvage.py", "interchange/price_lists.py")),
]


def sentences():
    """Without the parts that only a program gets."""
    return [(path.name, text) for path in SPEAKERS for text in _texts(_tree(path)) if " " in text]


def fields_named():
    """The paths that messages name, where they are a request's and are written out."""
    calls = (node for path in SPEAKERS for node in ast.walk(_tree(path)) if _called(node) in ("named", "term_named"))
    given = (call.args[-1] for call in calls if not call.keywords)
    return {path.value for path in given if isinstance(path, ast.Constant)}


def raw_paths_in(text):
    return RAW.findall(re.sub(r"(?<!\w)'[^']*'(?!\w)|\{\w+\}", "", text))


def _tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def _called(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "")


def _texts(node):
    """Docstrings and the descriptions of fields are for programmers."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or _called(node) in ("about", "optional", "Field", "extension"):
        return
    if _called(node) == "either":
        yield from _texts(node.args[1])
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
        yield from (text for part in node.values if isinstance(part, ast.FormattedValue) for text in _texts(part.value))
    else:
        yield from (text for child in ast.iter_child_nodes(node) for text in _texts(child))
