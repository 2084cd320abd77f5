"""Each of the paper's claims, with the test that decides whether it holds here."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks.paper.experiments import Experiments
from benchmarks.paper.readings import (
    PAPER_PRICE,
    PAPER_SHARE,
    PRICE_OVER,
    PRICE_UNDER,
    at_price,
    at_share,
    best,
    cell,
    cut_short,
    mean_profit,
    median_seconds,
    money,
    percent,
    profit,
    terms,
)
from solver_core.schema.request import Method
from solver_core.studies import Row, StudyResult


class PaperClaim(NamedTuple):
    paper: str
    ours: str
    holds: bool | None  # None if it cannot be checked


def about_methods(results: Experiments) -> Iterator[PaperClaim]:
    """The paper's hierarchical methods are ours with `anticipate` off."""
    optimum = results.optimum.profit
    short = {key: 1 - mean_profit(trials) / optimum.manufacturer for key, trials in results.methods.items()}
    seconds = {key: median_seconds(trials) for key, trials in results.methods.items()}
    sa, rd = short["hierarchical_sa", False], short["hierarchical_rd", False]
    retailer = mean(trial.plan.profit.retailer for trial in results.methods["hierarchical_sa", False])
    single = max(short["kkt_sa", True], short["kkt_rd", True])
    yield PaperClaim(
        "On 1 × 3, the manufacturer earns about 2,000 and the retailer about 200.",
        f"{money(optimum.manufacturer)} and {money(optimum.retailer)}, but the paper does not give its instance.",
        None,
    )
    yield PaperClaim(
        "The alternation converges to the Stackelberg equilibrium.",
        f"The manufacturer ends {sa:.2%} (SA) and {rd:.2%} (RDSolver) short of it on average. With SA the retailer "
        f"earns {money(retailer)}, against {money(optimum.retailer)} at the equilibrium.",
        max(sa, rd) < 1e-5,
    )
    spread = max(sa, rd, single) - min(sa, rd, single)
    yield PaperClaim(
        "The four methods give almost the same result (its means are within 14% of each other).",
        f"The means are within {spread:.2%} of each other.",
        spread < 0.14,
    )
    yield PaperClaim(
        "The single-level reduction does slightly worse than the alternation.",
        f"It ends {single:.2%} short of the optimum, and the alternation at least {min(sa, rd):.2%}.",
        single > min(sa, rd),
    )
    yield PaperClaim(
        "In the alternation, RDSolver does better than SA (by 11%).",
        f"Its mean is {percent((1 - rd) / (1 - sa) - 1)} against SA's; under 1% is taken as no difference.",
        sa - rd > 0.01,
    )
    one_level, two_levels = seconds["kkt_sa", True], seconds["hierarchical_sa", False]
    yield PaperClaim(
        "The single level converges sooner.",
        f"With SA it takes {one_level:.2f} s, and the alternation {two_levels:.2f} s, to a worse plan. "
        "Both depend on when they are told to stop.",
        one_level < two_levels,
    )
    yield from _about_size(results)


def _about_size(results: Experiments) -> Iterator[PaperClaim]:
    """A run that met its time limit says nothing of the time that it needed."""
    converged = {
        size: runs
        for size, runs in results.timings.items()
        if not cut_short(runs["hierarchical_sa"] + runs["hierarchical_rd"])
    }

    def seconds(method: Method) -> list[float]:
        return [median_seconds(runs[method]) for runs in converged.values()]

    cells, largest = [zones * periods for zones, periods in converged], "{} × {}".format(*list(converged)[-1])
    sa, rd = seconds("hierarchical_sa"), seconds("hierarchical_rd")
    powers = [np.polyfit(np.log(cells), np.log(times), 1)[0] for times in (sa, rd)]
    yield PaperClaim(
        "Time grows exponentially with size, often to over 10 hours.",
        f"Up to {largest}, it grows as zones × periods to the power "
        f"{powers[0]:.1f} (SA) and {powers[1]:.1f} (RDSolver).",
        bool(min(powers) > 3),
    )
    yield PaperClaim(
        "RDSolver takes longer than SA.",
        f"{rd[-1]:.1f} s against {sa[-1]:.1f} s at {largest}, the largest size at which all runs converged.",
        rd[-1] > sa[-1],
    )


def about_contracts(study: StudyResult) -> Iterator[PaperClaim]:
    alone, shared = at_share(study, None), at_price(study, PAPER_PRICE)
    top, without = best(alone), profit(cell(study, PAPER_PRICE, None))
    yield PaperClaim(
        "Without dropship, the manufacturer's profit peaks at W = 135.",
        f"It peaks at W = {top.wholesale_price:g}, with {money(profit(top).manufacturer)}; "
        f"135 earns {percent(without.manufacturer / profit(top).manufacturer - 1)} against that.",
        top.wholesale_price == PAPER_PRICE,
    )
    yield PaperClaim(
        "There it earns about 7,450, and the retailer 1,350.",
        f"{money(without.manufacturer)} and {money(without.retailer)}, on other market sizes.",
        None,
    )
    yield _trend("Without dropship, the retailer's profit falls as W rises.", alone, "retailer", -1)
    yield _trend("At W = 135, the manufacturer's profit falls as θ rises.", shared, "manufacturer", -1)
    yield _trend("At W = 135, the retailer's profit rises with θ.", shared, "retailer", 1)
    peak, kindest = best(shared, "supply_chain"), best(shared)
    yield PaperClaim(
        "At W = 135, the supply chain's profit peaks at θ = 30%.",
        f"It peaks at {terms(peak)}, with {money(profit(peak).supply_chain)}.",
        peak.dropship_share == 0.3,
    )
    yield PaperClaim(
        "At W = 135, dropship can raise the supply chain's profit.",
        f"That peak is {money(profit(peak).supply_chain - without.supply_chain, '+')} against no dropship.",
        profit(peak).supply_chain > without.supply_chain,
    )
    yield PaperClaim(
        "Dropship raises the manufacturer's profit, up to θ = 45%.",
        f"At best ({terms(kindest)}) it earns {money(profit(kindest).manufacturer - without.manufacturer, '+')} "
        "against no dropship.",
        all(profit(row).manufacturer > without.manufacturer for row in shared if (row.dropship_share or 0) <= 0.45),
    )
    viable = [row for row in study.rows if row.viable and row.dropship_share]
    yield PaperClaim(
        "Both sides gain from θ = 15% to 45%, and the manufacturer should choose 20%.",
        f"{len(viable)} of the {len(study.rows) - len(alone)} dropship contracts are viable.",
        bool(viable) and best(viable).dropship_share == PAPER_SHARE,
    )
    capacity = cell(study, PAPER_PRICE, PAPER_SHARE).capacity or 0.0
    yield PaperClaim(
        "At W = 135 and θ = 20%, the best capacity is 50.",
        f"{capacity:.1f}. Within 5% is taken as the same.",
        abs(capacity - 50) <= 2.5,
    )


def _trend(claim: str, rows: list[Row], side: str, direction: int) -> PaperClaim:
    amounts = [getattr(profit(row), side) for row in rows]
    is_tie = [side == "manufacturer" and after.index in before.tied_with for before, after in pairwise(rows)]
    against = sum(direction * (b - a) <= 0 and not tie for (a, b), tie in zip(pairwise(amounts), is_tie, strict=True))
    steps = "at every step that is larger than the plans' gaps" if any(is_tie) else "at every step"
    steps = f"but {against} of the {len(amounts) - 1} steps go the other way" if against else steps
    return PaperClaim(claim, f"From {money(amounts[0])} to {money(amounts[-1])}, {steps}.", not against)


def about_capacity(under: StudyResult, over: StudyResult) -> Iterator[PaperClaim]:
    top = best([row for row in under.rows if row.dropship_share])
    yield PaperClaim(
        "At capacity 40, the best dropship contract is W = 137, θ = 10%.",
        f"{terms(top)}, with {money(profit(top).manufacturer)}.",
        (top.wholesale_price, top.dropship_share) == (PRICE_UNDER, 0.1),
    )
    alone = at_share(under, None)[0]
    lowest = ", ".join(f"{at_share(under, share)[0].wholesale_price:g} at θ = {share:.0%}" for share in (0.1, 0.2, 0.3))
    yield PaperClaim(
        "At capacity 40, W below 135 is infeasible.",
        f"The lowest feasible W is {lowest}. Without dropship, W = {alone.wholesale_price:g} "
        f"has a plan, which fills {alone.direct_fill_rate:.0%} of the direct orders. "
        "The verdict is on the rows with dropship.",
        all(
            row.status == "infeasible" for row in under.rows if row.dropship_share and (row.wholesale_price or 0) < 135
        ),
    )
    text, gains = _effect_of_dropship(under, PRICE_UNDER, 0.1)
    yield PaperClaim(
        "At capacity 40 and W = 137, θ = 10% adds 14% for the manufacturer and 4% for the retailer.",
        text,
        min(gains) > 0,
    )
    top = best([row for row in over.rows if row.dropship_share])
    yield PaperClaim(
        "At capacity 55, the best W is 133.",
        f"With dropship, {terms(top)}; without, W = {best(at_share(over, None)).wholesale_price:g}.",
        top.wholesale_price == PRICE_OVER,
    )
    text, surplus_gains = _effect_of_dropship(over, PRICE_OVER, 0.2)
    yield PaperClaim(
        "At capacity 55 and W = 133, θ = 20% adds only 1% for the manufacturer and 7% for the retailer.",
        text,
        min(surplus_gains) > 0,
    )
    scarce, ample = (_effect_of_dropship(*at, 0.1)[1][0] for at in ((under, PRICE_UNDER), (over, PRICE_OVER)))
    yield PaperClaim(
        "Dropship does more for the manufacturer when capacity is short than when it is ample.",
        f"At θ = 10% and those prices: {money(scarce, '+')} against {money(ample, '+')}.",
        scarce > max(ample, 0),
    )


def _effect_of_dropship(study: StudyResult, price: float, share: float) -> tuple[str, tuple[float, float]]:
    """In money: the retailer's profit without dropship is near or below 0, so a percentage of it would mislead."""
    before, after = profit(cell(study, price, None)), profit(cell(study, price, share))
    gains = after.manufacturer - before.manufacturer, after.retailer - before.retailer
    text = f"{money(gains[0], '+')} ({percent(gains[0] / before.manufacturer)}) and {money(gains[1], '+')}."
    return text, gains


# The paper's words, and the way in which it has the manufacturer's profit, the retailer's, production and the lead time
# move: up, down, = for hardly at all, or ? where it does not say.
_SENSITIVITIES = {
    "store attraction +2": ("+2%, +20%, +4%, shorter", "+++-"),
    "online attraction +2": ("+4%, +14%, +6%, shorter", "+++-"),
    "direct attraction +2": ("+2%, −7%, −2%, not stated", "+--?"),
    "dropship attraction +2": ("slightly up, +8%, the same, longer", "++=+"),
    "store price sensitivity -4%": ("slightly down, sharply up, slightly up, the same", "-++="),
    "online price sensitivity -4%": ("slightly down, sharply up, slightly up, the same", "-++="),
    "direct price sensitivity -4%": ("+20%, −45%, up, longer", "+-++"),
    "dropship price sensitivity -4%": ("+10%, +50%, not stated, longer", "++?+"),
    "lead-time sensitivity: direct ×2, dropship ×3": ("down, −5%, down, much shorter", "----"),
    "lead-time sensitivity: direct ×3, dropship ×3": ("down, about the same, down, much shorter", "-=--"),
}
MEASURES = {
    "manufacturer": "manufacturer's profit",
    "retailer": "retailer's profit",
    "production": "production",
    "mean_lead_time": "lead time",
}


def about_sensitivity(study: StudyResult) -> Iterator[PaperClaim]:
    changes = {row.name: {name: getattr(row.relative_change, name) for name in MEASURES} for row in study.rows}
    for name, (words, directions) in _SENSITIVITIES.items():
        figures = []
        for change, direction in zip(changes[name].values(), directions, strict=True):
            agrees = {"+": change > 0, "-": change < 0, "=": abs(change) < 0.03, "?": True}[direction]
            figures.append(percent(change) if agrees else f"*{percent(change)}*")
        yield PaperClaim(
            f"{name.capitalize().replace('-4', '−4')}: {words}.", ", ".join(figures), "*" not in "".join(figures)
        )
    popular = [changes["dropship attraction +2"], changes["dropship price sensitivity -4%"]]
    yield PaperClaim(
        "A more popular dropship channel helps the retailer more than the manufacturer.",
        "; ".join(f"{percent(change['retailer'])} against {percent(change['manufacturer'])}" for change in popular),
        all(change["retailer"] > change["manufacturer"] for change in popular),
    )
