"""What `omniprice solve` does with one product, and with a portfolio. Each keeps its plan once it is solved."""

from collections.abc import Iterator
from typing import Any

from rich.console import Console

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat
from interchange.deal_calendar import retailer_named
from interchange.signatures import is_workbook
from omniprice.commands import files
from omniprice.runners import Runner
from omniprice.terminal.plan import show_plan
from omniprice.terminal.portfolio import show_portfolio
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request


class OneProduct:
    def __init__(self, request: Request) -> None:
        self._request, self._instance = request, request.instance

    def retailer_named(self, name: str) -> str:
        return retailer_named(name, self._instance)

    def solve(self, runner: Runner) -> Plan:
        self._plan = runner.solve(self._request)
        return self._plan

    def plan_file(self, format: PlanFormat) -> Download:
        return interchange.write_plan(self._plan, self._instance, format, self._request.baseline)

    def price_list(self, erp: PriceListFormat, names: ErpNames) -> Download:
        return interchange.write_price_list(self._plan, self._instance, erp, names)

    def deal_calendar(self, retailer: str | None) -> Download:
        return interchange.write_deal_calendar(self._plan, self._instance, retailer)

    def show(self, console: Console) -> None:
        show_plan(console, self._plan, self._instance)


class ManyProducts:
    def __init__(self, request: PortfolioRequest, file: bytes, has_new_options: bool) -> None:
        self._request, self._file, self._has_new_options = request, file, has_new_options

    def retailer_named(self, name: str) -> str:
        return retailer_named(name, *(product.instance for product in self._request.products))

    def solve(self, runner: Runner) -> PortfolioPlan:
        self._plan = runner.portfolio(self._request, self._file_to_send)
        return self._plan

    def plan_file(self, format: PlanFormat) -> Download:
        return interchange.write_portfolio_plan(self._plan, self._request, self._plans(), format)

    def price_list(self, erp: PriceListFormat, names: ErpNames) -> Download:
        return interchange.write_portfolio_price_list(self._plan, self._request, self._plans(), erp, names)

    def deal_calendar(self, retailer: str | None) -> Download:
        return interchange.write_portfolio_deal_calendar(self._plan, self._request, self._plans(), retailer)

    def show(self, console: Console) -> None:
        show_portfolio(console, self._plan, self._request.name)

    def _plans(self) -> Iterator[Plan | None]:
        return (product.plan for product in self._plan.products)

    def _file_to_send(self) -> bytes:
        """A workbook stays one: it states once what JSON would repeat for each product."""
        if not self._has_new_options:
            return self._file
        if is_workbook(self._file):
            return interchange.write_portfolio_request(self._request).content
        return self._request.model_dump_json(exclude_unset=True).encode()


def subject_of(file: bytes, **options: Any) -> OneProduct | ManyProducts:
    request = interchange.read_job_or_portfolio(file)
    if isinstance(request, PortfolioRequest):
        return ManyProducts(files.with_options(request, **options), file, bool(files.given(options)))
    return OneProduct(files.with_options(request, **options))
