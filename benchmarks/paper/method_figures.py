"""Figs. 3 and 4: how the methods converge, and how long they take."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from benchmarks.paper.experiments import TIMED, Experiments
from benchmarks.paper.readings import cut_short, median_seconds
from benchmarks.paper.style import MANUFACTURER, MUTED, RETAILER, SIDES, SUPPLY_CHAIN, new_figure, save

_SEEDS_SHOWN = 6


def draw(results: Experiments, images: Path) -> None:
    save(_convergence(results), images, "convergence")
    save(_time_against_size(results), images, "time")


def _convergence(results: Experiments) -> Figure:
    figure, axes = new_figure(2, 4, 5.2, sharex=True, sharey="row")
    runs = {method: trials for (method, anticipate), trials in results.methods.items() if anticipate}
    for column, (method, trials) in zip(axes.T, runs.items(), strict=True):
        for plot, side in zip(column, ("manufacturer", "retailer"), strict=True):
            name, colour = SIDES[side]
            for trial in trials[:_SEEDS_SHOWN]:
                points = [point for point in trial.trace if point.manufacturer_profit is not None]
                seconds = [point.seconds - trial.trace[0].seconds for point in points]
                profits = [getattr(point, f"{side}_profit") for point in points]
                plot.step(seconds, profits, where="post", color=colour, alpha=0.55, linewidth=1.2)
                turn = [i for i, point in enumerate(points) if point.phase == "anticipation"][:1]
                (dots,) = plot.plot([seconds[i] for i in turn], [profits[i] for i in turn], "ko", markersize=3.5)
            line = plot.axhline(getattr(results.optimum.profit, side), color=MUTED, linestyle="--", zorder=1)
            plot.set(xscale="log", ylabel=f"{name}'s profit")
            plot.label_outer()
        column[0].set_title(method)
        column[1].set_xlabel("Seconds")
    labels = ["At the proven optimum", "The alternation ends, and anticipation begins"]
    figure.legend([line, dots], labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _time_against_size(results: Experiments) -> Figure:
    figure, plot = new_figure(1, 1, 3.8)
    # Each zone and period has a lead time, a delivery and a store price; each period, a direct and an online price.
    decisions = [3 * zones * periods + 2 * periods for zones, periods in results.timings]
    for method, colour in zip(TIMED, (MANUFACTURER, RETAILER, SUPPLY_CHAIN), strict=True):
        runs = [by_method[method] for by_method in results.timings.values()]
        plot.plot(decisions, [median_seconds(trials) for trials in runs], "o-", color=colour, label=method)
        for count, trials in zip(decisions, runs, strict=True):
            if cut_short(trials):
                plot.plot(count, median_seconds(trials), "o", color=colour, markerfacecolor="white", markersize=8)
        fastest, slowest = ([end(trial.seconds for trial in trials) for trials in runs] for end in (min, max))
        plot.fill_between(decisions, fastest, slowest, color=colour, alpha=0.15, linewidth=0)
    plot.set(xscale="log", yscale="log", xlabel="Discrete decisions (zones × periods)", ylabel="Seconds")
    plot.set_xticks(decisions, [f"{n} ({z} × {t})" for n, (z, t) in zip(decisions, results.timings, strict=True)])
    plot.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    plot.yaxis.set_major_formatter("{x:g}")
    plot.minorticks_off()
    plot.legend(frameon=False)
    return figure
