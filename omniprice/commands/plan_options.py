"""The files that `solve` and `replan` can write. `Outputs` reads these options from the command's context."""

from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand


def _option(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Files to write", **more)


def _file(help: str, *names: str) -> Any:
    return _option(help, *names, dir_okay=False)


Output = Annotated[list[Path] | None, _file("The plan, as .xlsx, .csv or .json. May be repeated.", "--output", "-o")]
SaveRequest = Annotated[Path | None, _file("The request that was planned, as .json, to plan again from.")]
Hedge = Annotated[Path | None, _file("The hedged production and stock levels, as .csv or .xlsx.")]
PriceList = Annotated[Path | None, _file("The direct prices and their dates, as .csv or .xlsx.")]
Erp = Annotated[str, _option("The columns of the price list: {}.", metavar="FORMAT")]
ErpName = Annotated[
    list[str] | None, _option("What the ERP expects, as in unit=PC or vat=included.", metavar="KEY=VALUE")
]
DealCalendar = Annotated[Path | None, _file("Each retailer's deals, net prices and dates, as CSV.")]
Events = Annotated[Path | None, _file("What each promotion sells, takes, costs and earns, as CSV.")]
RetailerSheet = Annotated[Path | None, _file("What to send to --retailer, as .xlsx or as .html to print.")]
Retailer = Annotated[
    str | None, _option("Whose sheet to write, and the only retailer in the deal calendar.", metavar="ID")
]


class PlanCommand(TyperCommand):
    """Lists the price lists' formats only in its own help: loading them would slow every other command."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from interchange import PriceListFormat

        option: Any = next(option for option in self.params if option.name == "price_list_format")
        option.help = option.help.format(", ".join(get_args(PriceListFormat)))
        super().format_help(ctx, formatter)
