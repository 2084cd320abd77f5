"""`omniprice replan`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from omniprice.commands import options, plan_options
from omniprice.commands.corrections import Corrections, Read, reading_options

if TYPE_CHECKING:
    from solver_core.replanning import Replan
    from solver_core.schema import PortfolioRequest, Request


def _so_far(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="The season so far", **more)


def _deal_as_run(text: str) -> dict[str, str]:
    return {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in text.split(","))}


def replan(
    context: typer.Context,
    request_or_job: Annotated[
        str, typer.Argument(help="The request's file, with --plan; or a job's or a portfolio's id, with --server.")
    ],
    plan: Annotated[Path | None, _so_far("The request's plan, as JSON.", exists=True, dir_okay=False)] = None,
    sales: Annotated[
        Path | None, _so_far("What was sold, as CSV, a workbook or JSON.", exists=True, dir_okay=False, allow_dash=True)
    ] = None,
    periods_done: Annotated[int | None, _so_far("How many are over. By default, up to the last sales.")] = None,
    warehouse_stock: Annotated[float | None, _so_far("Units now. By default, what the plan and sales leave.")] = None,
    keep_demand: Annotated[
        bool, _so_far("Do not move the remaining demand towards the sales.", "--keep-demand")
    ] = False,
    deals_as_planned: Annotated[
        bool, _so_far("Ignore what the sales' prices and promotions show of the deals.", "--deals-as-planned")
    ] = False,
    deal_run: Annotated[
        list[str] | None,
        _so_far("A deal as it was really run, as in sku=A,retailer=chain,period=3,deal=none,spend=0. Repeat it."),
    ] = None,
    relax: Annotated[
        bool | None, _so_far("Let limits give way where there is no plan otherwise.", "--relax/--no-relax")
    ] = None,
    max_deal_changes: Annotated[
        int | None, _so_far("For each product and retailer, the most periods whose deal may change.")
    ] = None,
    review_only: Annotated[
        bool, _so_far("Only review the season, as is all there is to do once it is over.", "--review-only")
    ] = False,
    columns: options.Columns = None,
    where: options.Where = None,
    read: Read = None,
    corrections: Corrections = None,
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
    """Plan the rest of a season again, from what has been sold."""
    import interchange
    from interchange.results.planned import Planned, PlannedPortfolio, PlannedProduct
    from omniprice.commands import files
    from omniprice.commands.exits import plain_endings
    from omniprice.commands.outputs import Outputs
    from omniprice.commands.overrides import overridden
    from omniprice.runners import open_remote_runner, open_runner
    from omniprice.terminal.plan import show_season_so_far
    from omniprice.terminal.reading import show_reading
    from omniprice.terminal.text import open_console, show_warnings
    from solver_core.replanning import next_request, review_of
    from solver_core.schema import Plan, Request

    def season_so_far(request: "Request | PortfolioRequest") -> "Replan":
        outputs.check_against(request)
        body = files.read_bytes(sales) if sales else b"{}"
        preview = partial(interchange.preview_reading, body, request, periods_done=periods_done)
        given: dict[str, Any] = {"periods_done": periods_done, "warehouse_stock": warehouse_stock}
        given |= {"relax": relax, "max_deal_changes": max_deal_changes}
        given |= {"deals_run": [*map(_deal_as_run, deal_run)]} if deal_run else {}
        given |= {"deals_from_file": False} if deals_as_planned else {}
        given |= reading_options(context.params, preview) | ({"update_demand": False} if keep_demand else {})
        so_far, reading = interchange.read_actual_sales(body, request, given)
        if reading and not quiet:
            show_reading(console := open_console(stderr=True), reading)
            show_warnings(console, "Warnings", reading.notices)
        own = {"options": so_far.options_over(request.options)}
        before = request.model_copy(update=own) if so_far.options else request
        after = overridden(before, context.params)
        return so_far if after is request else so_far.model_copy(update={"options": after.options})

    if not sales and periods_done is None:
        raise typer.BadParameter("Give --sales FILE, or --periods-done if all went as planned.")
    with plain_endings() as interrupt:
        outputs = Outputs(context.params)
        is_file = Path(request_or_job).is_file()
        if plan and is_file:
            request, earlier = files.read_planned(Path(request_or_job), plan)
            if review_only:
                files.print_result(review_of(request, earlier, season_so_far(request)), show_season_so_far, as_json)
                return
            rest: Any = next_request(cast(Any, request), earlier, season_so_far(request))
            with open_runner(server, api_key, quiet, interrupt) as runner:
                is_job = isinstance(rest, Request)
                new_plan = runner.solve(rest) if is_job else runner.portfolio(rest, lambda: files.json_of(rest))
        elif server and not (plan or is_file) and request_or_job.strip("."):
            with open_remote_runner(server, api_key, quiet, interrupt) as remote:
                if review_only:
                    files.print_result(remote.review(request_or_job, season_so_far), show_season_so_far, as_json)
                    return
                rest, new_plan = remote.replan(request_or_job, season_so_far)
        else:
            raise typer.BadParameter("Give the file of a request and its --plan, or an id and its --server.")
        planned: Planned
        if isinstance(new_plan, Plan):
            planned = PlannedProduct(new_plan, rest.instance, rest.baseline)
        else:
            planned = PlannedPortfolio(new_plan, rest, [product.plan for product in new_plan.products])
        outputs.deliver(rest, planned)
        if plan and not (save_request or quiet):
            typer.echo("To plan again from this plan, keep it and its request: --output and --save-request.", err=True)
