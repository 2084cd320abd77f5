"""What `solve` and `replan` make of a plan: the files that were asked for, and a summary or the JSON."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast, get_args

import typer

from interchange import ErpNames, PlanFormat, PriceListFormat, downloads
from interchange.results.planned import Planned, retailer_named
from omniprice.commands import files
from omniprice.terminal.plan import show_plan
from solver_core.schema import InvalidInput, PortfolioRequest, Request, parse


class Outputs:
    """From the command's options. All that can be checked is checked before the search, which a slip would waste."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        def destination(name: str, *formats: str) -> Path | None:
            return files.destination(options[name], f"--{name.replace('_', '-')}", *formats)

        self._plans = [Path(name) for name in options["output"] or ()]
        for path in self._plans:
            files.destination(path, "--output", "xlsx", "csv", "json")
        self._request, self._hedge = destination("save_request", "json"), destination("hedge", "csv", "xlsx")
        self._price_list = destination("price_list", "csv", "txt", "xlsx")
        self._deal_calendar = destination("deal_calendar", "csv", "txt")
        self._events = destination("events", "csv", "txt")
        self._sheet = destination("retailer_sheet", "xlsx", "html")
        self._retailer, self._as_json, self._quiet = options["retailer"], options["as_json"], options["quiet"]
        if self._retailer is not None and not (self._deal_calendar or self._sheet):
            message = "It says whom a file is for: add --deal-calendar or --retailer-sheet."
            raise typer.BadParameter(message, param_hint="--retailer")
        self._erp, self._erp_names = _erp(options["price_list_format"]), _erp_names(options["erp_name"] or [])

    def check_against(self, request: Request | PortfolioRequest) -> None:
        if self._retailer is not None or self._sheet:
            products = [request] if isinstance(request, Request) else request.products
            self._retailer = retailer_named(self._retailer, *(product.instance for product in products))
        if self._hedge and not request.uncertainty:
            remedy = "add it to the request, or solve with --uncertainty season=0.15,zone=0.1,period=0.2"
            raise InvalidInput.at("--hedge", f"There is no hedge without uncertainty: {remedy}.")

    def deliver(self, request: Request | PortfolioRequest, planned: Planned) -> None:
        save, save_download = (partial(each, quiet=self._quiet) for each in (files.save, files.save_download))
        try:
            if self._request:
                save(self._request, files.json_of(request, exclude_unset=True))
            for path in self._plans:
                if files.format_of(path) == "json":
                    save(path, files.json_of(planned.plan))
                else:
                    save_download(path, downloads.plan_file(planned, _table_format(path)))
            if self._deal_calendar:
                save_download(self._deal_calendar, downloads.deal_calendar_file(planned, self._retailer))
            if self._sheet:
                format: downloads.SheetFormat = "html" if files.format_of(self._sheet) == "html" else "xlsx"
                save_download(self._sheet, downloads.retailer_sheet_file(planned, self._retailer, format))
            if self._events:
                save_download(self._events, downloads.events_file(planned))
            if self._hedge:
                save_download(self._hedge, downloads.hedge_file(planned, _table_format(self._hedge)))
            if self._price_list:
                prices = downloads.price_list_file(planned, self._erp, self._erp_names, _table_format(self._price_list))
                save_download(self._price_list, prices)
        finally:  # a file that cannot be made must not cost the plan
            files.print_result(planned.plan, lambda console, _: show_plan(console, planned), self._as_json)


def _table_format(path: Path) -> PlanFormat:
    return "xlsx" if files.format_of(path) == "xlsx" else "csv"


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
