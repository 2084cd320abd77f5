"""What `solve` and `replan` make of a plan: the files that were asked for, and a summary or the JSON."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

import typer
from rich.console import Console

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat
from interchange.deal_calendar import retailer_named
from omniprice.commands import files
from omniprice.terminal.plan import show_plan
from omniprice.terminal.portfolio import show_portfolio
from solver_core.schema import InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request, parse


class _Writers(NamedTuple):
    plan: Callable[[PlanFormat], Download]
    price_list: Callable[[PriceListFormat, ErpNames], Download]
    deal_calendar: Callable[[str | None], Download]
    summary: Callable[[Console, Any], None]


class Outputs:
    """From the command's options. All that can be checked is checked before the search, which a slip would waste."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        def destination(name: str, *formats: str) -> Path | None:
            return files.destination(options[name], f"--{name.replace('_', '-')}", *formats)

        self._plans = [Path(name) for name in options["output"] or ()]
        for path in self._plans:
            files.destination(path, "--output", "xlsx", "csv", "json")
        self._request, self._hedge = destination("save_request", "json"), destination("hedge", "csv", "xlsx")
        self._price_list = destination("price_list", "csv", "txt")
        self._deal_calendar = destination("deal_calendar", "csv", "txt")
        self._retailer, self._as_json, self._quiet = options["retailer"], options["as_json"], options["quiet"]
        if self._retailer is not None and not self._deal_calendar:
            message = "It picks the rows of a deal calendar: add --deal-calendar."
            raise typer.BadParameter(message, param_hint="--retailer")
        self._erp, self._erp_names = _erp(options["price_list_format"]), _erp_names(options["erp_name"] or [])

    def check_against(self, request: Request | PortfolioRequest) -> None:
        if self._retailer is not None:
            products = [request] if isinstance(request, Request) else request.products
            self._retailer = retailer_named(self._retailer, *(product.instance for product in products))
        if self._hedge and isinstance(request, PortfolioRequest):
            raise InvalidInput.at("--hedge", "A portfolio has no hedge: leave it out, or plan a product by itself.")
        if self._hedge and not request.uncertainty:
            remedy = "add it to the request, or solve with --uncertainty season=0.15,zone=0.1,period=0.2"
            raise InvalidInput.at("--hedge", f"There is no hedge without uncertainty: {remedy}.")

    def deliver(self, request: Request, plan: Plan) -> None:
        instance = request.instance
        writers = _Writers(
            partial(interchange.write_plan, plan, instance, baseline=request.baseline),
            partial(interchange.write_price_list, plan, instance),
            partial(interchange.write_deal_calendar, plan, instance),
            partial(show_plan, instance=instance),
        )
        self._deliver(request, plan, writers)

    def deliver_portfolio(self, request: PortfolioRequest, plan: PortfolioPlan) -> None:
        plans = [product.plan for product in plan.products]
        writers = _Writers(
            partial(interchange.write_portfolio_plan, plan, request, plans),
            partial(interchange.write_portfolio_price_list, plan, request, plans),
            partial(interchange.write_portfolio_deal_calendar, plan, request, plans),
            partial(show_portfolio, name=request.name),
        )
        self._deliver(request, plan, writers)

    def _deliver(self, request: Request | PortfolioRequest, plan: Plan | PortfolioPlan, write: _Writers) -> None:
        save, save_download = (partial(each, quiet=self._quiet) for each in (files.save, files.save_download))
        try:
            if self._request:
                save(self._request, files.json_of(request, exclude_unset=True))
            for path in self._plans:
                if files.format_of(path) == "json":
                    save(path, files.json_of(plan))
                else:
                    save_download(path, write.plan(_table_format(path)))
            if self._deal_calendar:
                save_download(self._deal_calendar, write.deal_calendar(self._retailer))
            if self._hedge and isinstance(plan, Plan) and isinstance(request, Request):
                save_download(self._hedge, interchange.write_hedge(plan, request.instance, _table_format(self._hedge)))
            if self._price_list:
                save_download(self._price_list, write.price_list(self._erp, self._erp_names))
        finally:  # a file that cannot be made must not cost the plan
            files.print_result(plan, write.summary, self._as_json)


def _table_format(path: Path) -> PlanFormat:
    return "csv" if files.format_of(path) == "csv" else "xlsx"


def _erp(name: str) -> PriceListFormat:
    if name not in (known := get_args(PriceListFormat)):
        raise typer.BadParameter(f"{name!r} is not one of {', '.join(known)}.", param_hint="--price-list-format")
    return cast(PriceListFormat, name)


def _erp_names(pairs: list[str]) -> ErpNames:
    names = {key: value for key, _, value in (pair.partition("=") for pair in pairs)}
    if not (names.keys() <= ErpNames.model_fields.keys() and all(names.values())):
        keys = ", ".join(ErpNames.model_fields)
        raise typer.BadParameter(f"Write KEY=VALUE, with one of these keys: {keys}.", param_hint="--erp-name")
    return parse(ErpNames, names)
