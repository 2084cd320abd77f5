"""`omniprice solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer
from typer.core import TyperCommand

from omniprice.commands.options import ApiKey, AsJson, Gap, Method, Quiet, Seed, Server, TimeLimit, input_file

if TYPE_CHECKING:
    from interchange import ErpNames, PriceListFormat

_FILES = "Files to write"

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", dir_okay=False, help="The plan, as .xlsx, .csv or .json.", rich_help_panel=_FILES),
]
PriceList = Annotated[
    Path | None, typer.Option(dir_okay=False, help="The direct prices and their dates, as CSV.", rich_help_panel=_FILES)
]
Erp = Annotated[str, typer.Option(metavar="FORMAT", help="The columns of the price list: {}.", rich_help_panel=_FILES)]
ErpName = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="What the ERP calls things, as in unit=PC.", rich_help_panel=_FILES),
]
DealCalendar = Annotated[
    Path | None,
    typer.Option(dir_okay=False, help="Each retailer's deals, net prices and dates, as CSV.", rich_help_panel=_FILES),
]
Retailer = Annotated[
    str | None, typer.Option(metavar="ID", help="Only this retailer in the deal calendar.", rich_help_panel=_FILES)
]


class SolveCommand(TyperCommand):
    """Lists the price lists' formats only in its own help: loading them would slow every other command."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        option: Any = next(option for option in self.params if option.name == "price_list_format")
        option.help = option.help.format(", ".join(_erps()))
        super().format_help(ctx, formatter)


def solve(
    request: Annotated[Path, input_file("A request or a portfolio, as JSON or a workbook.")],
    as_json: AsJson = False,
    quiet: Quiet = False,
    output: Output = None,
    price_list: PriceList = None,
    price_list_format: Erp = "csv",
    erp_name: ErpName = None,
    deal_calendar: DealCalendar = None,
    retailer: Retailer = None,
    method: Method = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    seed: Seed = None,
    server: Server = None,
    api_key: ApiKey = None,
) -> None:
    """Plan one product's season, or a portfolio's. Ctrl-C stops the search and keeps the best plan."""
    from omniprice.commands import files
    from omniprice.commands.exits import ExitCode, plain_endings
    from omniprice.commands.solving import subject_of
    from omniprice.runners import open_runner
    from omniprice.terminal.text import open_console
    from solver_core.schema import PortfolioPlan

    files.check_destination(output, "--output", "xlsx", "csv", "json")
    files.check_destination(price_list, "--price-list", "csv", "txt")
    files.check_destination(deal_calendar, "--deal-calendar", "csv", "txt")
    if retailer is not None and not deal_calendar:
        raise typer.BadParameter("It picks the rows of a deal calendar: add --deal-calendar.", param_hint="--retailer")
    with plain_endings() as interrupt:
        erp, names = _erp(price_list_format), _erp_names(erp_name or [])
        subject = subject_of(files.read_bytes(request), method=method, time_limit=time_limit, gap=gap, seed=seed)
        if retailer is not None:
            retailer = subject.retailer_named(retailer)  # before the search, which a slip would waste
        with open_runner(server, api_key, quiet, interrupt) as runner:
            plan = subject.solve(runner)
        try:
            if output and (format := files.format_of(output)) != "json":
                files.save_download(output, subject.plan_file("csv" if format == "csv" else "xlsx"), quiet)
            elif output:
                files.save(output, files.json_of(plan), quiet)
            if deal_calendar:
                files.save_download(deal_calendar, subject.deal_calendar(retailer), quiet)
            if price_list:
                files.save_download(price_list, subject.price_list(erp, names), quiet)
        finally:  # a file that cannot be made must not cost the plan
            if as_json:
                typer.echo(files.json_of(plan), nl=False)
            else:
                subject.show(open_console())
    if isinstance(plan, PortfolioPlan) and any(product.status == "failed" for product in plan.products):
        raise typer.Exit(ExitCode.NO_PLAN)


def _erps() -> "dict[str, PriceListFormat]":
    from interchange.price_lists import PriceListFormat

    return {name: name for name in get_args(PriceListFormat)}


def _erp(name: str) -> "PriceListFormat":
    if name not in _erps():
        raise typer.BadParameter(f"{name!r} is not one of {', '.join(_erps())}.", param_hint="--price-list-format")
    return _erps()[name]


def _erp_names(pairs: list[str]) -> "ErpNames":
    from interchange import ErpNames
    from solver_core.schema import parse

    names = {key: value for key, _, value in (pair.partition("=") for pair in pairs)}
    if not (names.keys() <= ErpNames.model_fields.keys() and all(names.values())):
        keys = ", ".join(ErpNames.model_fields)
        raise typer.BadParameter(f"Write KEY=VALUE, with one of these keys: {keys}.", param_hint="--erp-name")
    return parse(ErpNames, names)
