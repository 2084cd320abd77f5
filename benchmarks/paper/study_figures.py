"""Figs. 6 to 10: the contract, the capacity and the demand parameters."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.paper.claims import MEASURES
from benchmarks.paper.experiments import OVER, UNDER, WHOLESALE_PRICES, Experiments
from benchmarks.paper.readings import (
    PAPER_PRICE,
    PRICE_OVER,
    PRICE_UNDER,
    at_price,
    at_share,
    cell,
    money,
    percent,
    profit,
)
from benchmarks.paper.style import MANUFACTURER, MUTED, RETAILER, SIDES, new_figure, save
from solver_core.studies import Row, StudyResult

_WHOLESALE_PRICE, _SHARE = "Wholesale price W", "Dropship share θ"


def draw(results: Experiments, images: Path) -> None:
    save(_contracts(results.contracts), images, "contracts")
    save(_capacity(results), images, "capacity")
    for name, parameter in (
        ("attraction", " attraction +2"),
        ("price-sensitivity", " price sensitivity -4%"),
        ("lead-time-sensitivity", "lead-time sensitivity: "),
    ):
        rows = {row.name.replace(parameter, ""): row for row in results.sensitivity.rows if parameter in row.name}
        save(_sensitivity(rows), images, name)


def _line(plot: Axes, rows: list[Row], varied: str, side: str, **style: object) -> None:
    plot.plot([getattr(row, varied) for row in rows], [getattr(row.profit, side) for row in rows], **style)  # type: ignore[arg-type]


def _contracts(study: StudyResult) -> Figure:
    figure, axes = new_figure(2, 2, 7.5)
    alone, *by_share = axes.flat
    for (side, (name, colour)), plot, letter in zip(SIDES.items(), by_share, "bcd", strict=True):
        _line(alone, at_share(study, None), "wholesale_price", side, color=colour, marker="o", label=name)
        for price in WHOLESALE_PRICES:
            label = "Other W" if price == WHOLESALE_PRICES[0] else None
            _line(plot, at_price(study, price), "dropship_share", side, color=MUTED, alpha=0.45, lw=0.8, label=label)
        _line(plot, at_price(study, PAPER_PRICE), "dropship_share", side, color=colour, marker="o", label="W = 135")
        without = getattr(cell(study, PAPER_PRICE, None).profit, side)
        plot.axhline(without, color=colour, linestyle="--", label="W = 135 without dropship")
        plot.set(title=f"({letter}) {name}, with dropship", xlabel=_SHARE, ylabel="Profit")
        plot.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        plot.legend(frameon=False)
    alone.set(title="(a) Without dropship", xlabel=_WHOLESALE_PRICE, ylabel="Profit")
    alone.legend(frameon=False)
    return figure


def _capacity(results: Experiments) -> Figure:
    figure, axes = new_figure(2, 2, 7.5, sharey="row")
    cases = (("Under", UNDER, results.under, PRICE_UNDER), ("Over", OVER, results.over, PRICE_OVER))
    for (levels, changes), (name, capacity, study, price) in zip(axes.T, cases, strict=True):
        _line(levels, at_share(study, None), "wholesale_price", "manufacturer", color="k", ls="--", label="No dropship")
        rows = at_price(study, price)
        for rank, row in enumerate(rows):
            style = {
                "color": MANUFACTURER,
                "alpha": 1 - 0.3 * rank,
                "marker": "o",
                "label": f"θ = {row.dropship_share:.0%}",
            }
            _line(levels, at_share(study, row.dropship_share), "wholesale_price", "manufacturer", **style)
        levels.set(
            title=f"{name}-production: capacity {capacity}", xlabel=_WHOLESALE_PRICE, ylabel="Manufacturer's profit"
        )
        levels.legend(frameon=False)
        without = profit(cell(study, price, None))
        for offset, (side, (label, colour)) in zip((-0.27, 0, 0.27), SIDES.items(), strict=True):
            gains = [getattr(row.profit, side) - getattr(without, side) for row in rows]
            bars = changes.bar([i + offset for i in range(len(rows))], gains, 0.25, color=colour, label=label)
            changes.bar_label(bars, [money(gain, "+") for gain in gains], fontsize=8, padding=2)
        changes.set_xticks(range(len(rows)), [f"{row.dropship_share:.0%}" for row in rows])
        changes.set(title=f"What dropship adds at W = {price}", xlabel=_SHARE, ylabel="Change in profit")
        changes.margins(y=0.1)
        changes.legend(frameon=False)
    return figure


def _sensitivity(rows: dict[str, Row]) -> Figure:
    figure, axes = new_figure(1, 4, 2.3, sharey=True)
    for plot, (measure, title) in zip(axes, MEASURES.items(), strict=True):
        changes = [getattr(row.relative_change, measure) for row in rows.values()]
        colour = {"manufacturer": MANUFACTURER, "retailer": RETAILER}.get(measure, MUTED)
        plot.bar_label(plot.barh(list(rows), changes, 0.6, color=colour), map(percent, changes), fontsize=9, padding=3)
        low, high = min(*changes, 0), max(*changes, 0)
        room = 0.5 * (high - low)
        plot.set(title=title.capitalize(), xlim=(low - room * (low < 0), high + room * (high > 0)), xticks=[])
        plot.axvline(0, color="k", linewidth=0.8)
        plot.spines[["left", "bottom"]].set_visible(False)
        plot.tick_params(left=False)
        plot.grid(False)
    axes[0].invert_yaxis()
    return figure
