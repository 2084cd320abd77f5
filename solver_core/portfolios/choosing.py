"""From a mix that fits to one column for each product, such that they still fit."""

from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.portfolios.master import Master, Mix
from solver_core.runtime.compiled import Ints

_WHOLE = 1 - 1e-7  # a weight above this is 1


def choose(master: Master, mix: Mix, seconds: float) -> Ints | None:
    """[product]: its column. `seconds` is for HiGHS."""
    if len(master.pools) <= tuning.FEW_PRODUCTS:
        choice = master.whole_choice(seconds)
        return _dive(master, mix) if choice is None else choice
    if len(master.pools) <= tuning.PRODUCTS_FOR_A_DIVE:
        choice = _dive(master, mix)
        return master.whole_choice(seconds) if choice is None else choice
    return _set_the_surest_aside(master, mix, seconds)


def _dive(master: Master, mix: Mix) -> Ints | None:
    """If the last product is left with nothing that fits, it starts again with some of each limit held back for it."""
    if (choice := _dive_from(master, mix, {})) is not None:
        return choice
    for share in tuning.HELD_BACK:
        most, taken = np.maximum(master.limits.most - share * master.rows.unit, 0.0), dict[int, int]()
        tighter = Master(replace(master.limits, most=most), master.supplies, master.pools)
        if (start := tighter.mix()) is None:
            return None
        _dive_from(tighter, start, taken)
        if (start := master.mix_taking(taken)) and (choice := _dive_from(master, start, taken)) is not None:
            return choice
    return None


def _dive_from(master: Master, mix: Mix, taken: dict[int, int]) -> Ints | None:
    """One product after another takes a whole column, and the rest take up the difference. Adds to `taken`."""
    while len(mixed := np.flatnonzero(mix.sureness < _WHOLE)):
        product = int(mixed[((1 - mix.sureness) * np.abs(mix.profit))[mixed].argmax()])
        tried: dict[int, Mix] = {}
        for column in np.lexsort((mix.reduced_costs[product], -mix.weights[product])).tolist():
            if tried and not mix.weights[product][column]:
                break
            if found := master.mix_taking(taken | {product: column}):
                tried[column] = found
        if not tried:
            return None
        taken[product], mix = max(tried.items(), key=lambda each: each[1].value)
    return mix.likeliest


def _set_the_surest_aside(master: Master, mix: Mix, seconds: float) -> Ints | None:
    """At least half of the products keep their likeliest column and its production, which leaves a smaller choice."""
    choice, sureness, limits = mix.likeliest, mix.sureness, master.limits
    next_best = np.array([np.partition(np.append(own, np.inf), 1)[1] for own in mix.reduced_costs])
    order = np.lexsort((next_best / (np.abs(mix.profit) + 1e-9), np.minimum(sureness, _WHOLE)))
    count = max(min(len(order) // 2, 2 * int((sureness < _WHOLE).sum())), tuning.PRODUCTS_FOR_A_DIVE)
    free, aside = np.sort(order[:count]), np.isin(np.arange(len(order)), order[count:])
    if (sureness[aside] < _WHOLE).any():
        if (rounded := master.mix_taking({int(product): int(choice[product]) for product in order[count:]})) is None:
            return None
        mix = rounded
    left = np.maximum(limits.most - limits.load(mix.production * aside[:, None], mix.spend * aside), 0.0)
    rest = Master(
        replace(limits, usage=limits.usage[free], most=left),
        [master.supplies[product] for product in free],
        [master.pools[product] for product in free],
    )
    if (their_mix := rest.mix()) is None or (theirs := choose(rest, their_mix, seconds)) is None:
        return None
    choice[free] = theirs
    return choice
