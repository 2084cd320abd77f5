"""The cases as the search sees them."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from solver_core.game.market import Market
from solver_core.methods.paper.building import blank_state
from solver_core.methods.paper.first_order import response_table
from solver_core.methods.paper.plans import starting_point
from solver_core.methods.paper.space import Space
from solver_core.methods.run import Run
from solver_core.runtime.threads import Threads
from solver_core.schema import Instance, Options, parse

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
SMALL = [name for name, entry in EXPECTED.items() if entry["status"] == "optimal" and not name.startswith("season")]


def instance_of(name, **parts):
    """A case, with the given fields of its contract, factory or rules replaced."""
    data = json.loads((CASES / f"{name}.json").read_text())["instance"]
    merged = {key: data.get(key, {}) | part if isinstance(part, dict) else part for key, part in parts.items()}
    return parse(Instance, data | merged)


def new_run(instance, **options):
    return Run(Market.of(instance), Options(**{"time_limit": 3_600, "gap": 0} | options), Threads(1))


def prepare(instance):
    run = new_run(instance)
    table = response_table(run.market, lambda: None) if len(instance.zones) == 1 else None
    return run, blank_state(run.menu, table)


@cache
def prepared(name):
    return prepare(instance_of(name))


def random_space(name, level, seed=0):
    (run, blank), rng = prepared(name), np.random.default_rng(seed)
    space = Space(blank, level, starting_point(run, blank, rng))
    space.randomize(rng, space.free)
    return space, rng


def fresh_score(name, level, values):
    """With no history of moves behind it."""
    return Space(prepared(name)[1], level, np.array(values)).score()
