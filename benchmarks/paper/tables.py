"""The tables of docs/paper.md, as Markdown."""

from collections.abc import Iterable
from statistics import mean, stdev

from benchmarks.pages import markdown_table
from benchmarks.paper.claims import PaperClaim
from benchmarks.paper.experiments import TIMED, Experiments
from benchmarks.paper.readings import cut_short, mean_profit, median_seconds, money, percent


def methods_table(results: Experiments) -> str:
    optimum = results.optimum.profit
    rows = [["Proven optimum (`exact`)", "", _pair(optimum.manufacturer, optimum.retailer), "", "", "", "", ""]]
    for (method, anticipate), trials in results.methods.items():
        profits = sorted((trial.plan.profit.manufacturer, trial.plan.profit.retailer) for trial in trials)
        sides = list(zip(*profits, strict=True))
        rows.append(
            [
                f"`{method}`",
                "" if method.startswith("kkt") else "on" if anticipate else "off",
                _pair(*map(mean, sides)),
                _pair(*map(stdev, sides)),
                _pair(*profits[-1]),
                _pair(*profits[0]),
                percent(1 - mean_profit(trials) / optimum.manufacturer, sign="", decimals=2),
                f"{median_seconds(trials):.2f}",
            ]
        )
    seeds = len(next(iter(results.methods.values())))
    header = ["Method", "`anticipate`", f"Mean of {seeds}", "Deviation", "Best", "Worst", "Mean shortfall", "Seconds"]
    return markdown_table(header, rows)


def sizes_table(results: Experiments) -> str:
    rows = []
    for (zones, periods), by_method in results.timings.items():
        bound = min(trial.plan.quality.upper_bound or float("inf") for trial in by_method["auto"])
        row = [f"{zones} × {periods}"]
        for trials in by_method.values():
            shortfall = percent(1 - mean_profit(trials) / bound, sign="", decimals=2)
            row.append(f"{median_seconds(trials):.1f} s{' (time limit)' if cut_short(trials) else ''}, {shortfall}")
        rows.append(row)
    return markdown_table(["Zones × periods", *(f"`{method}`" for method in TIMED)], rows)


def gaps_table(results: Experiments) -> str:
    studies = {
        "Fig. 6": results.contracts,
        "Fig. 7, under-production": results.under,
        "Fig. 7, over-production": results.over,
        "Figs. 8 to 10": results.sensitivity,
    }
    rows = []
    for name, study in studies.items():
        gaps = [1.0 if row.gap is None else row.gap for row in study.rows if row.profit]
        counts = (
            len(study.rows),
            sum(row.status == "infeasible" for row in study.rows),
            sum(gap <= 0.001 for gap in gaps),
        )
        rows.append([name, *map(str, counts), percent(max(gaps), sign="", decimals=3)])
    return markdown_table(["Study", "Cells", "Proven infeasible", "Proven within 0.1%", "Largest gap"], rows)


def claims_table(claims: Iterable[PaperClaim]) -> str:
    verdicts = {True: "**Holds**", False: "**Differs**", None: "Cannot be checked"}
    return markdown_table(["The paper", "Here", "Verdict"], ([c.paper, c.ours, verdicts[c.holds]] for c in claims))


def _pair(manufacturer: float, retailer: float) -> str:
    return f"{money(manufacturer)} / {money(retailer)}"
