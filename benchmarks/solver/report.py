"""The benchmark's tables and its plot."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean, mean, median

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.pages import markdown_table
from benchmarks.solver import trials
from benchmarks.solver.measure import Measurement
from benchmarks.solver.trials import Trial

_COLOURS = {"auto": "#1f5fbf", "exact": "#c2452d", "hierarchical_sa": "#3d9970", "hierarchical_rd": "#8a6bbe"}


def _percent(gap: float) -> str:
    return f"{gap:.3%}" if math.isfinite(gap) else "none"


def _worst(trial: Trial, figure: Callable[[Measurement], float]) -> float:
    return max(map(figure, trial.results["auto"]))


def methods_table() -> str:
    def rows(trial: Trial) -> Iterator[list[str]]:
        for method, runs in trial.results.items():
            yield [
                trial.name if method == "auto" else "",
                f"`{method}`",
                f"{trial.limits[method]:g}",
                f"{mean(run.profit for run in runs):,.0f}",
                _percent(max(run.gap for run in runs)),
                f"{median(run.seconds for run in runs):.2f}",
                f"{max(run.seconds for run in runs):.2f}",
                f"{max(run.megabytes for run in runs):,.0f}",
            ]

    header = ["Zones × periods", "Method", "Limit (s)", "Mean profit", "Worst gap", "Median s", "Worst s", "Peak MB"]
    return markdown_table(header, [row for trial in trials.SIZES for row in rows(trial)])


def targets_table() -> str:
    def outcome(*some: Trial) -> str:
        runs = [run for trial in some for run in trial.results["auto"]]
        gap, seconds = max(run.gap for run in runs), max(run.seconds for run in runs)
        return f"{_percent(gap)} in {seconds:.1f} s, {max(run.megabytes for run in runs):,.0f} MB"

    def growth(figure: Callable[[Measurement], float]) -> float:
        large, small = (median(map(figure, trial.results["auto"])) for trial in (trials.LARGEST, trials.TENTH))
        return large / small

    pairs = [pair for t in trials.SMALL for pair in zip(t.results["auto"], t.results["exact"], strict=True)]
    slow = [(auto, exact) for auto, exact in pairs if exact.seconds > 1]
    speed_up = geometric_mean(exact.seconds / auto.seconds for auto, exact in slow)
    unfinished = sum(exact.gap > 0.001 for _, exact in slow)
    first_plan = _worst(trials.LARGE, lambda run: run.first_plan)
    rows = [
        [
            "Up to 5 × 8",
            "0.1%, 10× faster than `exact`",
            f"{speed_up:.0f}× over {len(slow)} instances, on {unfinished} of which `exact` ran out of time",
        ],
        ["The paper's 3 × 5", "0.1% in about 1 s", outcome(trials.SMALL[1])],
        ["20 × 13", "0.1% in 3 s", outcome(trials.MEDIUM)],
        ["100 × 26", "a plan in 5 s; 0.2% in 30 s; 1 GB", f"a plan in {first_plan:.1f} s; {outcome(trials.LARGE)}"],
        ["500 × 52", "0.5% in 10 minutes; 4 GB", outcome(trials.LARGEST)],
        ["20 × 13, 201 prices", "0.2% in 30 s", outcome(trials.FINE)],
        ["20 × 13 with terms and rules", "0.5% in 30 s", outcome(*trials.WITH_TERMS)],
        [
            "From 50 to 500 zones",
            "at most 12× the time and memory",
            f"{growth(lambda run: run.seconds):.1f}× the time, {growth(lambda run: run.megabytes):.1f}× the memory",
        ],
    ]
    return markdown_table(["Instance", "Target", "Measured, worst seed"], rows)


def _against_annealing(sprint: Trial) -> list[float]:
    """By seed: how much more `auto` earns, as a share of the annealing's profit. inf where that has no plan."""
    pairs = zip(sprint.results["auto"], sprint.results["hierarchical_sa"], strict=True)
    return [
        (auto.profit - other.profit) / abs(other.profit) if other.profit > -math.inf else math.inf
        for auto, other in pairs
    ]


def _lead(share: float) -> str:
    return f"{share:+.2%}" if math.isfinite(share) else "it has no plan" if share > 0 else "no plan"


def awkward_table() -> str:
    leads = {sprint.name: _lead(min(_against_annealing(sprint))) for sprint in trials.AWKWARD_SPRINTS}
    rows = [
        [
            trial.name,
            f"{trial.gap:.1%} in {trial.limits['auto']:g} s",
            _percent(_worst(trial, lambda run: run.gap)),
            f"{_worst(trial, lambda run: run.seconds):.1f}",
            f"{_worst(trial, lambda run: run.megabytes):,.0f}",
            leads.get(trial.name, ""),
        ]
        for trial in trials.AWKWARD
    ]
    sprint = f"Least lead over annealing in {trials.SPRINT_SECONDS} s"
    return markdown_table(["Zones × periods", "Target", "Worst gap", "Worst s", "Peak MB", sprint], rows)


def markets_table() -> str:
    def seconds(trial: Trial, figure: Callable[[Measurement], float]) -> str:
        worst = _worst(trial, figure)
        return f"{worst:.1f}" if math.isfinite(worst) else f"over {trial.limits['auto']:g}"

    rows = [
        [
            trial.name,
            target,
            seconds(trial, lambda run: run.seconds_to_plan(trials.GOOD_PLAN)),
            seconds(trial, lambda run: run.seconds_to_prove(0.01)),
            seconds(trial, lambda run: run.seconds_to_prove(0.005)),
            _percent(_worst(trial, lambda run: run.gap)),
            f"{_worst(trial, lambda run: run.megabytes):,.0f}",
        ]
        for trial, target in zip(trials.MARKETS, ["0.5% in 10 s", "a good plan in 5 s; 1% in 60 s; 2 GB"], strict=True)
    ]
    good = f"Plan within {trials.GOOD_PLAN:.0%} (s)"
    header = ["Zones × periods", "Target", good, "1% proven (s)", "0.5% proven (s)", "Worst gap", "Peak MB"]
    return markdown_table(header, rows)


def shapes_table() -> str:
    def rows(shapes: Trial) -> Iterator[list[str]]:
        gaps, seconds = zip(*((run.gap, run.seconds) for run in shapes.results["auto"]), strict=True)
        reached = f"{sum(gap <= shapes.gap for gap in gaps)} reach {shapes.gap:.1%}"
        yield [shapes.name, "Proven gap", _percent(median(gaps)), _percent(max(gaps)), reached]
        quick = f"{sum(each <= 5 for each in seconds)} take at most 5"
        yield ["", "Seconds", f"{median(seconds):.1f}", f"{max(seconds):.1f}", quick]

    leads = _against_annealing(trials.SHAPE_SPRINTS)
    level = f"{sum(lead >= -0.001 for lead in leads)} earn at least 99.9% as much"
    sprint = ["", f"Lead over annealing in {trials.SPRINT_SECONDS} s", _lead(median(leads)), _lead(min(leads)), level]
    return markdown_table(
        ["Shapes", "", "Median", "Worst", f"Of {len(leads)} shapes"],
        [*rows(trials.PLAIN_SHAPES), sprint, *rows(trials.MARKET_SHAPES), *rows(trials.RUN_SHAPES)],
    )


def worst_shapes_table() -> str:
    runs = [run for pair in zip(*(shapes.results["auto"] for shapes in trials.SHAPES), strict=True) for run in pair]
    wanted = trials.PLAIN_SHAPES.gap
    worst = sorted(range(len(runs)), key=lambda seed: (max(runs[seed].gap, wanted), runs[seed].seconds), reverse=True)
    rows = [
        [str(seed), trials.shape(seed).words, _percent(runs[seed].gap), f"{runs[seed].seconds:.0f}"]
        for seed in worst[:5]
    ]
    return markdown_table(["Seed", "Shape", "Gap", "Seconds"], rows)


def draw_gaps(path: Path) -> None:
    shown = [trials.SMALL[1], trials.SMALL[3], trials.MEDIUM, trials.LARGE]
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for axes, trial in zip(figure.subplots(1, len(shown), sharey=True), shown, strict=True):
        for method, runs in trial.results.items():
            for seed, run in enumerate(run for run in runs if run.gaps):
                seconds, gaps = zip(*run.gaps, strict=True)
                style = {"color": _COLOURS[method], "linewidth": 1.2, "label": method if seed == 0 else None}
                axes.step(seconds, [max(gap, 1e-4) for gap in gaps], where="post", **style)
        axes.axhline(trial.gap, color="grey", linestyle=":", linewidth=1)
        axes.set(title=trial.name, xscale="log", yscale="log", xlabel="seconds", xlim=(0.01, 40), ylim=(8e-5, 1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("proven gap")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)
