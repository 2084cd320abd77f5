"""The way from an instance or a portfolio down to the fields that a path names, such as `retailers.*.contract`."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from solver_core.schema import Instance
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.fields import declarations
from solver_core.schema.forecast import DEFAULT_SWITCHING
from solver_core.schema.portfolio import Product
from solver_core.schema.retailer import Retailer

_STEP = re.compile(r'\["(?P<quoted>[^"]*)"\]|\[(?P<index>\d{1,9})\]|\[(?P<every>\*)\]|(?:^|\.)(?P<name>[^.\[\]]+)')
EVERY = "*"
Step = str | int

SHARED = ("resources", "trade_budget", "retailers", "min_units", "products")  # what a path reaches of a portfolio
_WITH_IDS = ("zones", "retailers", "offers", "resources", "products")
_INHERITING = ("zones", "retailers")  # their entries inherit the instance's fields of the same name
_FIELDS = [(path.rpartition(".")[2], field) for path, field in declarations(Instance).items()]
_BY_PERIOD = {name for name, field in _FIELDS if field.by_period and field.is_number}
_SHARED_BY_PERIOD = {"capacity", "max_deals"}
_NULL_IS_FREE = ("pinned", "committed")
_ONLY_BY_NAME = "regular_price"  # `store.*` stands for a store's costs and stock
_NULL_MEANS: dict[Step, Any] = {
    "retailers": [Retailer(id=SOLE_RETAILER)],
    "switching": DEFAULT_SWITCHING,
    "loss_per_lead_time": 0.0,
    "min_margin": 0.0,
    **{name: 0.0 for name, field in _FIELDS if field.cost_of},
}


class BadPath(ValueError):
    """A path that cannot be followed, or a value that cannot take the change."""


class Absent(BadPath):
    """The path leads to nothing. Below a *, that entry is passed over."""


def steps_of(path: str) -> list[Step]:
    path = path.strip().removeprefix("instance.")
    found = list(_STEP.finditer(path))
    if not found or "".join(match[0] for match in found) != path:
        raise BadPath("Is not a path: write it like factory.capacity, zones.*.market_size or zones[0].market_size[2].")
    return [int(match["index"]) if match["index"] else match[match.lastgroup or 0] for match in found]


def steps_in_portfolio(path: str) -> list[Step]:
    """A path into an instance or a baseline stands for that of every product, and `instance` may be left out."""
    steps = steps_of(path)
    of_a_product = steps[0] == "retailers" and len(steps) > 2 and steps[2] in Retailer.model_fields
    if steps[0] not in SHARED or of_a_product or path.strip().startswith("instance."):
        steps = ["products", EVERY, *steps]
    if steps[0] == "products" and len(steps) > 2 and steps[2] not in Product.model_fields:
        steps.insert(2, "instance")
    return steps


@dataclass(frozen=True)
class Walk:
    """Through an instance or a portfolio, or the plain data that earlier changes have left of one."""

    periods: int
    new_value: Callable[[Any, Step], Any]  # from a field's value and name
    scales: bool  # whether that multiplies the value
    instance: Any = None  # the one that it has entered

    def edited(self, root: Any, steps: Sequence[Step], name: str) -> Any:
        return self._edit(root, steps, name, None)

    def _edit(self, node: Any, steps: Sequence[Step], name: Step, inherited: Any) -> Any:
        """A copy of `node`, which is called `name`, with the change made at `steps` below it."""
        if name == "instance" and node is not self.instance:
            return replace(self, instance=node)._edit(node, steps, name, None)
        if node is None:
            node = _NULL_MEANS.get(name) if inherited is None else inherited
        elif name == "deals":  # a retailer's own replace the instance's whole
            inherited = None
        if not steps:
            return self.new_value(node, name)
        if steps[0] == "market_size" and _field(node, "forecast"):
            steps = self._through_forecast(steps)
        copy = self._opened(node, name, steps[0])
        keys, absent = _keys(copy, steps[0], name), []
        for key in keys:
            usual = self.instance if name in _INHERITING else _field(inherited, key)
            try:
                copy[key] = self._edit(copy[key], steps[1:], key, usual)
            except Absent as error:
                absent.append(error)
        if absent and len(absent) == len(keys):
            raise absent[0]
        return copy

    def _through_forecast(self, steps: Sequence[Step]) -> list[Step]:
        """A forecast's market is in proportion to its units."""
        if not self.scales:
            raise BadPath("A zone with a forecast has no market_size: multiply it, or change forecast.*.units.")
        return ["forecast", EVERY, "units", *steps[1:]]

    def _opened(self, node: Any, name: Step, step: Step) -> Any:
        if isinstance(node, BaseModel | dict | list):
            return list(node) if isinstance(node, list) else dict(node)
        by_period = _SHARED_BY_PERIOD if self.instance is None else _BY_PERIOD
        if str(step).isdecimal() and name in (_NULL_IS_FREE if node is None else by_period):
            return [node] * self.periods
        state = "is not set" if node is None else "is a single value"
        raise Absent(f"'{name}' {state}, so it has no '{step}': end the path at '{name}'.")


def _field(node: Any, name: Step) -> Any:
    return (vars(node) if isinstance(node, BaseModel) else node if isinstance(node, dict) else {}).get(str(name))


def _id_of(entry: Any) -> str:
    return str(_field(entry, "id") or _field(_field(entry, "instance"), "sku"))


def _keys(node: dict[str, Any] | list[Any], step: Step, name: Step) -> Sequence[Step]:
    if step == EVERY:
        return [key for key in node if key != _ONLY_BY_NAME] if isinstance(node, dict) else range(len(node))
    if isinstance(node, dict):
        if step not in node:
            raise Absent(f"There is no field '{step}' here. {_hint(step, list(node))}")
        return [step]
    ids = [*map(_id_of, node)] if name in _WITH_IDS else []
    if step in ids:
        return [ids.index(str(step))]
    if str(step).isdecimal() and int(step) < len(node):
        return [int(step)]
    hint = f" {_hint(step, ids)}" if ids else ""
    extent = f"its indexes run from 0 to {len(node) - 1}" if node else "it is empty"
    raise Absent(f"'{name}' has no entry '{step}': {extent}.{hint}")


def _hint(step: Step, known: list[str]) -> str:
    nearest = difflib.get_close_matches(str(step), known, n=1, cutoff=0.5)
    if nearest and "." in nearest[0]:
        return f'Did you mean ["{nearest[0]}"]? A name with a dot goes in brackets and quotes.'
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use * or a name, such as: {', '.join(known[:10])}."
