"""`omniprice season`."""

import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from omniprice.commands.corrections import Corrections, Read, reading_options
from omniprice.commands.options import ApiKey, AsJson, Quiet, Server

_FILE, _TODAY, _COSTS, _SEASON = "The file", "Today's terms", "Costs and capacity", "The season"
_RANGE, _LIMITS = "A range", "What the plan must keep"


def _option(help: str, panel: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel=panel, **more)


def _file(help: str) -> Any:
    return _option(help, _FILE, exists=True, dir_okay=False, allow_dash=True)


Listed = list[str] | None
Amount = float | None


def season(
    context: typer.Context,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="The request, as .xlsx or .json.")
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
    forecast: Annotated[Path | None, _file("Units by zone, channel and period, or a year's totals.")] = None,
    history: Annotated[Path | None, _file("Sales history, as your system exports it.")] = None,
    columns: Annotated[Listed, _option("Which heading holds what, as in zone:Store.", _FILE, metavar="LIST")] = None,
    where: Annotated[Listed, _option("Only these rows, as in type:organic.", _FILE, metavar="LIST")] = None,
    controls: Annotated[Listed, _option("A history's other columns that move sales.", _FILE, metavar="LIST")] = None,
    pool: Annotated[
        Literal["none", "partial", "sensitivities", "all"] | None, _option("What a history's zones share.", _FILE)
    ] = None,
    switching: Annotated[Amount, _option("Stands in for a history's market sizes.", _FILE)] = None,
    keep_sales: Annotated[
        str | None, _option("What the fit must not set aside: all, North or North:2026-03-02.", _FILE, metavar="LIST")
    ] = None,
    decimal_mark: Annotated[
        Literal[".", ","] | None, _option("Where the file's numbers, such as 1,250, do not show it.", _FILE)
    ] = None,
    read: Read = None,
    corrections: Corrections = None,
    into: Annotated[Path | None, _file("A request whose terms stay, and whose zones are replaced.")] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep its zones too, and refit them.", rich_help_panel=_FILE)
    ] = False,
    products: Annotated[Listed, _option("Plan a range: all, or these SKUs.", _RANGE, metavar="LIST")] = None,
    brands: Annotated[Listed, _option("Only these brands' products.", _RANGE, metavar="LIST")] = None,
    costs: Annotated[
        Path | None, _option("A table of SKU, unit cost and wholesale price.", _RANGE, exists=True, dir_okay=False)
    ] = None,
    wholesale_share: Annotated[Amount, _option("Else the wholesale price, over the net shelf price.", _RANGE)] = None,
    unit_cost_share: Annotated[Amount, _option("Else the unit cost, over the wholesale price.", _RANGE)] = None,
    protect: Annotated[Listed, _option("As today: volume, retailers, support.", _LIMITS, metavar="LIST")] = None,
    trade_budget: Annotated[Amount, _option("The most money for discounts and fees.", _LIMITS)] = None,
    max_deal_changes: Annotated[
        int | None, _option("The most periods in which a deal differs from today's.", _LIMITS)
    ] = None,
    max_deals: Annotated[int | None, _option("The most products on a deal at one retailer at once.", _LIMITS)] = None,
    price: Annotated[Amount, _option("The shelf price, without a deal.", _TODAY)] = None,
    direct_price: Annotated[Amount, _option("The price in your own shop.", _TODAY)] = None,
    vat: Annotated[Amount, _option("The rate of VAT in those prices, as in 0.19.", _TODAY)] = None,
    wholesale_price: Annotated[Amount, _option("What a retailer pays for a unit.", _TODAY)] = None,
    elasticity: Annotated[Amount, _option("The percentage of units that a price rise of 1% loses.", _TODAY)] = None,
    lead_time: Annotated[Amount, _option("The days that a home delivery takes.", _TODAY)] = None,
    deal_fee: Annotated[Amount, _option("What a retailer gets for a period's promotion.", _TODAY)] = None,
    forward_buy: Annotated[Amount, _option("The periods that a retailer buys ahead on a deal.", _TODAY)] = None,
    unit_cost: Annotated[Amount, _option("To make a unit.", _COSTS)] = None,
    transport_cost: Annotated[Amount, _option("To bring a unit to a store.", _COSTS)] = None,
    replenishment_cost: Annotated[Amount, _option("For a delivery to a store, whatever its size.", _COSTS)] = None,
    cover_periods: Annotated[int | None, _option("The most periods' sales in one delivery.", _COSTS)] = None,
    holding_cost: Annotated[Amount, _option("To keep a unit in stock for a period.", _COSTS)] = None,
    shipping_cost: Annotated[Amount, _option("To ship an order home.", _COSTS)] = None,
    capacity: Annotated[Amount, _option("The most units made in a period.", _COSTS)] = None,
    periods: Annotated[int | None, _option("How many to plan, from history or totals.", _SEASON)] = None,
    period_length: Annotated[
        Literal["day", "week", "month", "quarter"] | None, _option("Where the file does not show it.", _SEASON)
    ] = None,
    start: Annotated[datetime.datetime | None, _option("The first day.", _SEASON, formats=["%Y-%m-%d"])] = None,
    deal_periods: Annotated[int | None, _option("The most periods with a deal; 0 for none.", _SEASON)] = None,
    name: Annotated[str | None, _option("For people.", _SEASON)] = None,
    sku: Annotated[str | None, _option("The product's code, for price lists.", _SEASON)] = None,
    currency: Annotated[str | None, _option("Such as EUR, for price lists.", _SEASON)] = None,
    server: Server = None,
    api_key: ApiKey = None,
) -> None:
    """Build a request from a forecast or from sales history. It asks for what the file cannot tell."""
    import interchange
    from interchange.limits import MAX_EXPORT_BYTES
    from omniprice.commands import files
    from omniprice.commands.exits import plain_endings
    from omniprice.runners import open_runner
    from omniprice.terminal.season import option_of, show_season
    from solver_core.estimation import FitOptions
    from solver_core.schema import Fault, InvalidInput, Request, parse
    from solver_core.schema.evidence import Source
    from solver_core.seasons import Answers

    if (forecast and history) or not (file := forecast or history):
        raise typer.BadParameter("Give one file, as --forecast or as --history.")
    files.destination(output, "--output", "xlsx", "json")
    with plain_endings() as interrupt:
        answers = parse(Answers, {field: context.params[field] for field in Answers.model_fields})
        body = files.read_bytes(file, MAX_EXPORT_BYTES)
        source: Source = "history" if history else "forecast"
        given = reading_options(
            context.params, partial(interchange.preview_reading, body, source, products=answers.products)
        )
        options = parse(FitOptions, given | {"pool": pool, "switching": switching})
        request = interchange.read_body(Request, files.read_bytes(into)) if into else None
        with open_runner(server, api_key, quiet, interrupt) as runner:
            built = runner.season(
                body, source, answers, options, request, keep, files.read_bytes(costs) if costs else None
            )
        files.print_result(built, show_season, as_json)
        if not built.request:
            needs = [Fault(path=option_of(need), message=f"{need.question} {need.typical}") for need in built.needs]
            raise InvalidInput(needs)
        if output:
            files.save_request(output, built.request, quiet)
        elif not quiet:
            typer.echo("Add --output season.xlsx to keep it, and plan it with: omniprice solve season.xlsx", err=True)
