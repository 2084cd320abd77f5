"""`omniprice solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omniprice.commands import options, plan_options

if TYPE_CHECKING:
    from solver_core.schema import PortfolioRequest


def solve(
    context: typer.Context,
    request: Annotated[Path, options.input_file("A request or a portfolio, as JSON or a workbook.")],
    uncertainty: options.Uncertainty = None,
    start_from: options.StartFrom = None,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
    output: plan_options.Output = None,
    save_request: plan_options.SaveRequest = None,
    hedge: plan_options.Hedge = None,
    price_list: plan_options.PriceList = None,
    price_list_format: plan_options.Erp = "csv",
    erp_name: plan_options.ErpName = None,
    deal_calendar: plan_options.DealCalendar = None,
    retailer: plan_options.Retailer = None,
    events: plan_options.Events = None,
    retailer_sheet: plan_options.RetailerSheet = None,
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    seed: options.Seed = None,
    server: options.Server = None,
    api_key: options.ApiKey = None,
) -> None:
    """Plan one product's season, or a portfolio's. Ctrl-C stops the search and keeps the best plan."""
    from interchange import read_job_or_portfolio
    from interchange.results.planned import Planned, PlannedPortfolio, PlannedProduct
    from omniprice.commands import files
    from omniprice.commands.exits import ExitCode, plain_endings
    from omniprice.commands.outputs import Outputs
    from omniprice.commands.overrides import overridden
    from omniprice.runners import open_runner
    from solver_core.schema import Request

    with plain_endings() as interrupt:
        outputs, file = Outputs(context.params), files.read_bytes(request)
        asked = overridden(written := read_job_or_portfolio(file), context.params)
        outputs.check_against(asked)
        planned: Planned
        with open_runner(server, api_key, quiet, interrupt) as runner:
            if isinstance(asked, Request):
                planned = PlannedProduct(runner.solve(asked), asked.instance, asked.baseline)
            else:
                plan = runner.portfolio(asked, lambda: file if asked is written else _in_the_form_of(file, asked))
                planned = PlannedPortfolio(plan, asked, [product.plan for product in plan.products])
        outputs.deliver(asked, planned)
    if isinstance(planned, PlannedPortfolio) and any(product.status == "failed" for product in planned.plan.products):
        raise typer.Exit(ExitCode.NO_PLAN)


def _in_the_form_of(file: bytes, request: "PortfolioRequest") -> bytes:
    """A workbook stays one: it states once what JSON would repeat for each product. But it holds no start."""
    from interchange import write_portfolio_request
    from interchange.signatures import is_workbook

    if is_workbook(file) and not request.start_from and not any(product.start for product in request.products):
        return write_portfolio_request(request).content
    return request.model_dump_json(exclude_unset=True).encode()
