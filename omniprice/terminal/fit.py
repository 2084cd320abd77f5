"""Fitted demand with its standard errors, and a history's preview."""

import shlex
from collections.abc import Iterator

from rich.console import Console

from omniprice.terminal.reading import show_reading
from omniprice.terminal.text import count, figure, plain, show, show_title, show_warnings, table
from solver_core.estimation import DemandFit, HistoryPreview, ZoneFit
from solver_core.estimation.results import Promotion, RetailerFit, SetAside, Summary

_PARAMETERS = ("attraction", "price_sensitivity", "lead_time_sensitivity")
_BEHAVIOURS = ("optimal", "uniform", "rule")
_MOST_CONTROLS = 4  # columns beside a zone's errors
_MOST_PERIODS = 6
_MOST_PRODUCTS = 8
_MOST_SET_ASIDE = 20


def show_fit(console: Console, fit: DemandFit) -> None:
    if fit.reading:
        show_reading(console, fit.reading)
    show_title(console, "Demand", count(len(fit.zones), "zone"), "standard errors in brackets")
    headings = ["Zone", "Channel", "Attraction", "Price\nsensitivity", "Lead-time\nsensitivity"]
    demand = table(headings, (row for zone in fit.zones for row in _channels(zone)), text_columns=2)
    controls = list(dict.fromkeys(name for zone in fit.zones for name in zone.controls))[:_MOST_CONTROLS]
    quality = table(
        ["Zone", "Periods", "Error", "Held-out\nerror", *map(plain, controls)],
        (_quality(zone, controls) for zone in fit.zones),
    )
    show(console, demand, "", quality)
    if any(zone.forecast for zone in fit.zones):
        labels = [plain(period.label or "") for period in fit.periods[:_MOST_PERIODS]]
        headings = ["Forecast", "Channel", "Price", *labels, f"All {len(fit.periods)}"]
        show(console, table(headings, (row for zone in fit.zones for row in _forecast(zone)), text_columns=2))
    if fit.promotions:
        headings = ["Promotion", "Ran in", "Price cut", "Discount", "Lift"]
        show(console, table(headings, map(_promotion, fit.promotions)))
    if bought := [retailer for retailer in fit.retailers if retailer.contract.wholesale_price]:
        errors = [f"Price error:\n{behaviour}" for behaviour in _BEHAVIOURS]
        headings = ["Retailer", "Proposed", "Wholesale\nprice", "Pass-\nthrough", *errors]
        show(console, table(headings, map(_retailer, bought), text_columns=2))
    if fit.set_aside:
        headings = ["Set aside", "Channel", "Reason", "From", "To", "Periods", "Figure", "Expected"]
        show(console, table(headings, map(_set_aside, fit.set_aside[:_MOST_SET_ASIDE]), text_columns=5))
    if fit.summary:
        show(console, plain(_in_all(fit.summary)))
    if proposed := fit.uncertainty:
        figures = ",".join(f"{name}={value:g}" for name, value in proposed.model_dump(exclude={"draws"}).items())
        show(console, fit.uncertainty_note)
        console.print(f"To plan with it: --uncertainty {figures}", soft_wrap=True)
    elif fit.uncertainty_note:
        show(console, fit.uncertainty_note)
    show_warnings(console, "Warnings", fit.warnings)


def show_preview(console: Console, preview: HistoryPreview) -> None:
    show_title(console, "History", count(preview.row_count, "row"))
    meanings = {control.heading: "control" for control in preview.controls if control.suggested}
    meanings |= {product.heading: "product" for product in preview.products}
    meanings |= {heading: meaning for meaning, heading in preview.columns.items()}
    rows = (
        [heading, meanings.get(heading, ""), ", ".join(row[i] for row in preview.rows[:3])]
        for i, heading in enumerate(preview.headings)
    )
    show(console, table(["Heading", "Seems to hold", "First rows"], rows, text_columns=3), "")
    options = preview.options()
    flags = ["--columns", ",".join([*options.columns, *(f"{meaning}:…" for meaning in preview.missing)])]
    flags += ["--controls", ",".join(options.controls)] if options.controls else []
    for product in preview.products:
        values = ", ".join(each.value for each in product.values[:_MOST_PRODUCTS])
        console.print(plain(f"Products under {product.heading}: {values}"))
        flags += ["--where", f"{product.heading}:{product.values[0].value}"]
    console.print(plain(f"To fit it so, give: {shlex.join(flags)}"), soft_wrap=True)


def _in_all(summary: Summary) -> str:
    sentences = [f"{count(summary.periods, 'period')}, from {summary.first_period} to {summary.last_period}."]
    if summary.elasticity is not None:
        sentences.append(f"The elasticity at regular prices is {summary.elasticity:.2f}.")
    if summary.holdout_error is not None:
        unseen = count(summary.holdout_periods, "period")
        sentences.append(f"The error on the last {unseen}, held out of a second fit, is {summary.holdout_error:.1%}.")
    return " ".join(sentences)


def _forecast(zone: ZoneFit) -> Iterator[list[str]]:
    channels = [(name, own) for name in zone.seen if (own := getattr(zone.forecast, name, None))]
    for position, (channel, own) in enumerate(channels):
        units = (figure(each, ",.0f") for each in (*own.units[:_MOST_PERIODS], sum(own.units)))
        yield ["" if position else zone.id, channel, figure(own.price, ",.2f"), *units]


def _promotion(promotion: Promotion) -> list[str]:
    shares = (figure(share, ".0%") for share in (promotion.share, promotion.price_cut))
    return [promotion.id, *shares, figure(promotion.discount, ",.2f"), figure(promotion.lift, ".2f")]


def _set_aside(entry: SetAside) -> list[str]:
    names = [entry.zone, entry.channel, entry.reason.replace("_", " "), entry.first_period, entry.last_period]
    return [*names, str(entry.periods), figure(entry.value, ",.10g"), figure(entry.expected, ",.10g")]


def _retailer(retailer: RetailerFit) -> list[str]:
    errors: dict[str, float] = {str(behaviour): error for behaviour, error in retailer.backtest.items()}
    return [
        retailer.id,
        retailer.pricing.behaviour or "",
        figure(retailer.contract.wholesale_price, ",.2f"),
        figure(retailer.pass_through, ".2f"),
        *(figure(errors.get(behaviour), ".1%") for behaviour in _BEHAVIOURS),
    ]


def _channels(zone: ZoneFit) -> Iterator[list[str]]:
    for position, (channel, demand) in enumerate(zone.demand.items()):
        errors = zone.standard_errors.get(channel, {})
        estimates = (_estimate(getattr(demand, name, None), errors.get(name)) for name in _PARAMETERS)
        yield ["" if position else zone.id, channel, *estimates]


def _quality(zone: ZoneFit, controls: list[str]) -> list[str]:
    effects = (zone.controls.get(name) for name in controls)
    return [
        zone.id,
        str(zone.fit.periods),
        figure(zone.fit.error, ".1%"),
        figure(zone.fit.holdout_error, ".1%"),
        *(_estimate(effect.coefficient, effect.standard_error) if effect else "" for effect in effects),
    ]


def _estimate(value: float | None, error: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.4g}" + ("" if error is None else f" ({error:.2g})")
