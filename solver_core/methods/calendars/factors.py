"""The subproblems of Eq. (calendar-bound): each series' chain over the periods, and the groups in which deals meet."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from solver_core import tuning
from solver_core.game.events import EventGraph
from solver_core.methods.calendars.layout import Layout
from solver_core.runtime.compiled import Flags, Floats, Ints, Records, kernel, soft_max, vectorized

_UNLIKELY = 12.0  # temperatures below a group's best joint choice
_MOST_MEMBERS = 12
Pair = tuple[int, int]


class Nodes(NamedTuple):
    """A node is a series in a period. All are by [node, deal]."""

    value: Floats  # of the deal in its chain, before what that takes; −inf where it is not allowed
    slope: Floats  # what all its customers add to the value
    chance: Floats  # is set to the deal's probability in its chain
    lost: Floats  # gains the expected share that is taken from the node when it runs the deal


class Chains(NamedTuple):
    transitions: Records  # of all the distinct `EventGraph`s
    may_end: Flags
    spans: Ints  # [series, 4]: the range of its transitions, and that of its states

    @classmethod
    def of(cls, layout: Layout) -> tuple[Self, Flags]:
        """Also which links they hold: a series' own dips, as many periods ahead as keep its states few."""
        links, periods = layout.links, layout.periods
        is_dip = (links["series"] == links["target"]) & (links["after"] < periods)
        dips = np.zeros((*layout.lengths.shape[:2], links["after"].max(where=is_dip, initial=0)))
        dips[links["series"][is_dip], links["deal"][is_dip], links["after"][is_dip] - 1] = links["share"][is_dip]
        graphs, lags = [], np.zeros(len(dips), dtype=np.int64)
        for series, own in enumerate(dips):
            graph, lags[series] = _graph(layout, series, own[1:])
            graphs.append(graph)
        ends = np.cumsum([[0, 0], *([len(graph.transitions), len(graph.may_end)] for graph in graphs)], axis=0)
        spans = np.column_stack([ends[:-1, 0], ends[1:, 0], ends[:-1, 1], ends[1:, 1]])
        transitions, may_end = map(np.concatenate, zip(*graphs, strict=True))
        return cls(transitions, may_end, spans), is_dip & (links["after"] <= lags[links["series"]])

    def solve(self, nodes: Nodes, temperature: Floats) -> float:
        """`temperature` is by series."""
        states, periods = int((self.spans[:, 3] - self.spans[:, 2]).max()), len(nodes.value) // len(self.spans)
        return _solve_chains(self, nodes, temperature, np.empty((2, periods + 1, states)))


def _graph(layout: Layout, series: int, dips: Floats) -> tuple[EventGraph, int]:
    lengths, gap, periods = tuple(layout.event_lengths(series)), int(layout.min_gap[series]), layout.periods
    lags = int(np.flatnonzero(dips.any(axis=0)).max(initial=-1)) + 1
    while lags and _states(lengths, gap, periods, lags) > tuning.MOST_CHAIN_STATES:
        lags -= 1
    return EventGraph.of(lengths, gap, periods, tuple(layout.under_way[series].tolist()), dips[:, :lags].tolist()), lags


@cache
def _states(lengths: tuple[range, ...], gap: int, periods: int, lags: int) -> int:
    """With dips that are all different. Once fewer lags have too many, the count is theirs."""
    if lags and (fewer := _states(lengths, gap, periods, lags - 1)) > tuning.MOST_CHAIN_STATES:
        return fewer
    dips = 1 / np.sqrt(2 + np.arange(len(lengths) * lags)).reshape(len(lengths), lags)
    return len(EventGraph.of(lengths, gap, periods, dips=dips.tolist()).may_end)


class Groups(NamedTuple):
    """Each has a few nodes, its *members*, and weighs all their joint choices. Each link counts in one group."""

    first: Ints  # [group + 1]: where its members begin
    node: Ints  # [member], as is the next
    pattern: Ints
    shares: Floats  # [pattern, other member of the group, deal]: what the member's deal takes from that one

    @classmethod
    def of(cls, layout: Layout, links: Records, scale: Floats) -> Self:
        """`scale` [series] says whose losses matter most."""
        periods, deals = layout.allowed.shape[1:]
        taken: dict[tuple[int, int, int], Floats] = defaultdict(lambda: np.zeros(deals))
        for share, series, deal, target, after in links.tolist():
            taken[series, target, after][deal] = share
        weight: dict[Pair, float] = defaultdict(float)
        for (series, target, after), own in taken.items():
            if not after:
                weight[min(series, target), max(series, target)] += np.abs(own).max() * scale[target]
        cover, nodes, shares = _affordable_cover(weight, periods, max(deals, 2)), [], []
        most = max((len(members) for members, _ in cover), default=2)
        for (series, target, after), own in taken.items():
            if 0 < after < periods:
                nodes.append(np.arange(periods - after)[:, None] + [series * periods, target * periods + after])
                shares.append(np.zeros((2, most, deals)))
                shares[-1][0, 1] = own
        for members, pairs in cover:
            nodes.append(np.arange(periods)[:, None] + periods * np.array(members))
            shares.append(np.zeros((len(members), most, deals)))
            for one, other in (*pairs, *(pair[::-1] for pair in pairs)):
                shares[-1][members.index(one), members.index(other)] = taken.get((one, other, 0), 0.0)
        starts, none = np.cumsum([0, *map(len, shares)]), np.zeros(0, dtype=np.int64)
        return cls(
            first=np.cumsum([0, *(own.shape[1] for own in nodes for _ in own)]),
            node=np.concatenate([none, *(own.ravel() for own in nodes)]),
            pattern=np.concatenate(
                [
                    none,
                    *(np.tile(at + np.arange(own.shape[1]), len(own)) for at, own in zip(starts, nodes, strict=False)),
                ]
            ),
            shares=np.concatenate([np.zeros((0, most, deals)), *shares]),
        )

    def solve(self, nodes: Nodes, messages: Floats, temperature: Floats, chance: Floats) -> float:
        """`messages` [member, deal] are the deals' values here, and `chance` is set alike."""
        most, deals = self.shares.shape[1:]
        scratch = np.empty(deals**most), np.empty((most, deals, deals ** (most - 1)))
        return _solve_groups(self, nodes, messages, temperature, chance, *scratch)


def _affordable_cover(weight: dict[Pair, float], periods: int, deals: int) -> list[tuple[list[int], list[Pair]]]:
    """The larger its groups, the tighter the bound: a family that is split can run half of each deal."""
    usual, largest = (int(np.log(choices + 0.5) // np.log(deals)) for choices in tuning.JOINT_CHOICES_OF_A_GROUP)
    usual = int(np.clip(usual, 2, 8))
    for most in range(min(largest, _MOST_MEMBERS), usual, -1):
        cover = _cover(weight, most)
        if periods * sum(deals ** len(members) for members, _ in cover) <= tuning.JOINT_CHOICES_IN_ALL:
            return cover
    return _cover(weight, usual)


def _cover(weight: dict[Pair, float], most: int) -> list[tuple[list[int], list[Pair]]]:
    """Groups of series, each with the pairs that it holds. Each grows from the heaviest pair that none holds yet."""
    open_pairs: dict[int, dict[int, float]] = defaultdict(dict)
    for (one, other), own in weight.items():
        open_pairs[one][other] = open_pairs[other][one] = own
    groups = []
    for first, second in sorted(weight, key=lambda pair: -weight[pair]):
        if second not in open_pairs[first]:
            continue
        members, pairs, joining = [first], list[Pair](), second
        while True:
            pairs += [(member, joining) for member in members if open_pairs[member].pop(joining, None) is not None]
            for member in members:
                open_pairs[joining].pop(member, None)
            members.append(joining)
            near: dict[int, float] = defaultdict(float)
            for member in members:
                for other, own in open_pairs[member].items():
                    near[other] += own
            if len(members) == most or not near:
                break
            joining = max(near, key=near.__getitem__)
        groups.append((members, pairs))
    return groups


@kernel
def _solve_chains(chains: Chains, nodes: Nodes, temperature: Floats, scratch: Floats) -> float:
    periods, total, before, ahead = scratch.shape[1] - 1, 0.0, scratch[0], scratch[1]
    for series in range(len(chains.spans)):
        span, warmth, first = chains.spans[series], temperature[series], series * periods
        transitions, may_end = chains.transitions[span[0] : span[1]], chains.may_end[span[2] : span[3]]
        for state in range(len(may_end)):
            for t in range(periods + 1):
                before[t, state] = ahead[t, state] = -np.inf
            ahead[periods, state] = 0.0 if may_end[state] else -np.inf
        for t in range(periods - 1, -1, -1):
            for i in range(len(transitions)):
                step = transitions[i]
                own = nodes.value[first + t, step.deal] - step.dip * nodes.slope[first + t, step.deal]
                ahead[t, step.source] = soft_max(ahead[t, step.source], own + ahead[t + 1, step.target], warmth)
        before[0, 0], total = 0.0, total + ahead[0, 0]
        for t in range(periods):
            for deal in range(nodes.value.shape[1]):
                nodes.chance[first + t, deal] = 0.0
            for i in range(len(transitions)):
                step = transitions[i]
                own = nodes.value[first + t, step.deal] - step.dip * nodes.slope[first + t, step.deal]
                own += before[t, step.source]
                short = (ahead[0, 0] - own - ahead[t + 1, step.target]) / warmth
                if short < _UNLIKELY:
                    before[t + 1, step.target], chance = (
                        soft_max(before[t + 1, step.target], own, warmth),
                        np.exp(-short),
                    )
                    nodes.chance[first + t, step.deal] += chance
                    nodes.lost[first + t, step.deal] += chance * step.dip
    return total


@kernel
def _solve_groups(
    groups: Groups, nodes: Nodes, messages: Floats, temperature: Floats, chance: Floats, values: Floats, field: Floats
) -> float:
    total = 0.0
    for group in range(len(temperature)):
        first, stop, warmth = groups.first[group], groups.first[group + 1], temperature[group]
        count, best = _value_joint_choices(groups, nodes, messages, first, stop, values, field)
        mass = 0.0
        for choice in range(count):
            values[choice] = (
                np.exp((values[choice] - best) / warmth) if values[choice] > best - _UNLIKELY * warmth else 0
            )
            mass += values[choice]
        total += best + warmth * np.log(mass)
        for choice in range(count):
            values[choice] /= mass
        _count_joint_choices(groups, nodes, first, stop, values[:count], chance, field[0, 0])
    return total


@vectorized
def _value_joint_choices(
    groups: Groups, nodes: Nodes, messages: Floats, first: int, stop: int, values: Floats, field: Floats
) -> tuple[int, float]:
    """Member by member. `field` [member, deal, joint choice so far] is what a later member's deal would add."""
    deals, count, values[0] = messages.shape[1], np.uint64(1), 0.0
    for i in range(stop - first):
        for deal in range(deals):
            field[i, deal, 0] = (
                messages[first + i, deal] if nodes.value[groups.node[first + i], deal] > -1e200 else -1e200
            )
    for i in range(stop - first):
        node, takes = groups.node[first + i], groups.shares[groups.pattern[first + i]]
        for deal in range(deals - 1, -1, -1):
            at = np.uint64(deal) * count
            for so_far in range(count):
                values[at + so_far] = values[so_far] + field[i, deal, so_far]
            for j in range(i + 1, stop - first):
                other, gives = groups.node[first + j], groups.shares[groups.pattern[first + j]]
                for its in range(deals):
                    cost = takes[j, deal] * nodes.slope[other, its] + gives[i, its] * nodes.slope[node, deal]
                    for so_far in range(count):
                        field[j, its, at + so_far] = field[j, its, so_far] - cost
        count *= np.uint64(deals)
    best = -1e300
    for choice in range(count):
        best = values[choice] if values[choice] > best else best
    return int(count), best


@vectorized
def _count_joint_choices(
    groups: Groups, nodes: Nodes, first: int, stop: int, weights: Floats, chance: Floats, folded: Floats
) -> None:
    """From the last member to the first, each is summed out of the `weights`. That gives the chance of each pair."""
    deals = chance.shape[1]
    size = np.uint64(len(weights))
    for j in range(stop - first - 1, -1, -1):
        size //= np.uint64(deals)
        node, takes = groups.node[first + j], groups.shares[groups.pattern[first + j]]
        for deal in range(deals):
            at, left = np.uint64(deal) * size, size
            for so_far in range(size):
                folded[so_far] = weights[at + so_far]
                weights[so_far] += folded[so_far] if deal else 0.0
            for i in range(j - 1, -1, -1):
                left //= np.uint64(deals)
                for its in range(deals):
                    both, start = 0.0, np.uint64(its) * left
                    for so_far in range(left):
                        both += folded[start + so_far]
                    for so_far in range(left if its else np.uint64(0)):
                        folded[so_far] += folded[start + so_far]
                    nodes.lost[groups.node[first + i], its] += both * takes[i, deal]
                    nodes.lost[node, deal] += both * groups.shares[groups.pattern[first + i], j, its]
            chance[first + j, deal] = folded[0]
