"""Remedies that work: each is a change to the request with which a plan was found."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import Market
from solver_core.game.words import capitalized, listing
from solver_core.infeasibility.limits import Limit, Value, choices_of, means_of
from solver_core.schema import Instance, InvalidInput, parse
from solver_core.schema.base import Location
from solver_core.schema.outcome import Infeasible

Fix = dict[Limit, Value]

_MOST_OPTIONS = 4
_HALVINGS = 5  # of the way from the request's figure to one that is sure to work


def with_checked_remedy(
    proof: Infeasible, market: Market, plan_for: Callable[[Instance], Evaluation | None]
) -> Infeasible:
    """`plan_for` gives any plan, or None if it finds none in time. If no change works, the remedy stays as it is."""
    trials = _Trials(market.instance, plan_for, proof.least)
    means, choices = (list(filter(None, each(market))) for each in (means_of, choices_of))
    means.sort(key=lambda group: not any(limit.at in proof.least for limit in group))
    options = [[group] for group in (*means, *choices) if trials.plan_with(_lifted([group]))][:_MOST_OPTIONS]
    if not any(groups[0] in means for groups in options) and len(several := trials.fewest([*means, *choices])) > 1:
        options.insert(0, several)
    if not (fixes := [trials.tightest(groups) for groups in options]):
        return proof
    ways = [listing([limit.in_words(value) for limit, value in fix.items()], most=12) for fix in fixes]
    remedy = f"{capitalized('; or '.join(ways))}. A plan was found with {'each' if len(ways) > 1 else 'that'}."
    checked = Infeasible(proof.code, proof.marked_cause, remedy)
    checked.fixes = [{limit.at: value for limit, value in fix.items()} for fix in fixes]
    return checked


def edited(data: Any, at: Location, value: Value) -> Any:
    """A copy of JSON with one field set."""
    if not at:
        return value
    copy = data.copy()
    copy[at[0]] = edited(data[at[0]] if at[1:] else None, at[1:], value)
    return copy


def _lifted(groups: Sequence[list[Limit]]) -> Fix:
    return {limit: limit.lifted for group in groups for limit in group}


class _Trials:
    def __init__(
        self, instance: Instance, plan_for: Callable[[Instance], Evaluation | None], least: dict[Location, float]
    ) -> None:
        self._data, self._plan_for, self._least = instance.model_dump(), plan_for, least
        self._plans: dict[frozenset[tuple[Limit, Value]], Evaluation | None] = {frozenset(): None}

    def plan_with(self, fix: Fix) -> Evaluation | None:
        if (key := frozenset(fix.items())) not in self._plans:
            data, self._plans[key] = self._data, None
            for limit, value in fix.items():
                data = edited(data, limit.at, value)
            with suppress(InvalidInput):
                self._plans[key] = self._plan_for(parse(Instance, data))
        return self._plans[key]

    def fewest(self, groups: list[list[Limit]]) -> list[list[Limit]]:
        """Those that must give way together. The last are the first to be kept as they are."""
        if not self.plan_with(_lifted(groups)):
            return []
        for group in groups[::-1]:
            others = [other for other in groups if other is not group]
            groups = others if self.plan_with(_lifted(others)) else groups
        return groups

    def tightest(self, groups: list[list[Limit]]) -> Fix:
        """Each group in turn gives way no further than it must."""
        fix = _lifted(groups)
        for group in groups:
            others = {limit: value for limit, value in fix.items() if limit not in group}
            fix = others | self._least_change(group, others)
        return fix

    def _least_change(self, group: list[Limit], others: Fix) -> Fix:
        best = _lifted([group])
        proven: Fix = {limit: self._least[limit.at] for limit in group if limit.at in self._least}
        if proven and self.plan_with(others | proven):
            return proven
        if not (plan := self.plan_with(others | best)) or not group[0].need:
            return best
        missing = {limit: limit.need(plan) - limit.now for limit in group if limit.need}
        fails, works = 0.0, 1.0
        for halving in range(1 + _HALVINGS):
            share = (fails + works) / 2 if halving else 1.0
            trial: Fix = {
                limit: limit.looser(limit.now + share * by)
                for limit, by in missing.items()
                if limit.direction * by > 1e-9 * abs(limit.now)
            }
            if trial and self.plan_with(others | trial):
                best, works = trial, share
            elif halving:
                fails = share
            else:
                break
        return best
