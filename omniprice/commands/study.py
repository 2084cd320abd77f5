"""`omniprice study`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from omniprice.commands import options

if TYPE_CHECKING:
    from solver_core.studies.request import AnyStudy


def _option(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Make a study of a plain request", **more)


def _listed(help: str) -> Any:
    return _option(help, metavar="LIST")


Output = Annotated[
    Path | None, typer.Option("--output", "-o", dir_okay=False, help="Write the result as .xlsx or .json.")
]
Kind = Annotated[
    Literal["contract", "sensitivity", "protection"] | None, _option("The options below imply their kind.")
]
Prices = Annotated[str | None, _listed("Such as 50,55,60.")]
Changes = Annotated[str | None, _listed("Move each product's own price by these fractions, such as -0.02,0,0.02.")]
Shares = Annotated[str | None, _listed("Such as 0.1,0.2, if a zone has dropship.")]
IncludeCurrent = Annotated[bool, _option("Also plan the request's own contract.", "--include-current")]
Retailer = Annotated[str | None, _option("Vary only this retailer's contract.", metavar="ID")]
BothDirections = Annotated[bool, _option("Move each demand figure up and down.", "--both-directions")]
Floors = Annotated[str | None, _listed("For a protection study: the least units to try, such as 24000,26000.")]
Today = Annotated[str | None, _listed("Turn price sensitivity on these, such as 85.99 or direct=85.99,store=79.99.")]


def study(
    context: typer.Context,
    request: Annotated[Path, options.input_file("A study as JSON, or a request or portfolio, also as a workbook.")],
    uncertainty: options.Uncertainty = None,
    start_from: options.StartFrom = None,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
    output: Output = None,
    kind: Kind = None,
    wholesale_prices: Prices = None,
    dropship_shares: Shares = None,
    include_current: IncludeCurrent = False,
    retailer: Retailer = None,
    both_directions: BothDirections = False,
    current_prices: Today = None,
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    seed: options.Seed = None,
    server: options.Server = None,
    api_key: options.ApiKey = None,
    wholesale_changes: Changes = None,
    volume_floors: Floors = None,
) -> None:
    """Compare contracts, shifts in demand or scenarios, or see what protection costs. Ctrl-C keeps the rows so far."""
    from interchange import write_study
    from omniprice.commands import files
    from omniprice.commands.exits import ExitCode, plain_endings
    from omniprice.commands.overrides import overridden
    from omniprice.runners import open_runner
    from omniprice.terminal.study import show_study

    files.destination(output, "--output", "xlsx", "json")
    lists = {"wholesale_prices": wholesale_prices, "wholesale_changes": wholesale_changes}
    grid = {name: _numbers(listed) for name, listed in (lists | {"dropship_shares": dropship_shares}).items()}
    shifts = files.given({"both_directions": both_directions or None, "current_prices": _by_channel(current_prices)})
    fields = files.given(grid | {"include_current": include_current or None, "retailer": retailer}) | shifts
    floors = files.given({"volume_floors": _numbers(volume_floors)})
    implied = "protection" if floors else "sensitivity" if shifts else None
    with plain_endings() as interrupt:
        parsed = _read_study(files.read_bytes(request), kind or implied, fields | floors)
        parsed = overridden(parsed, context.params)
        with open_runner(server, api_key, quiet, interrupt) as runner:
            result = runner.study(parsed)
        files.print_result(result, partial(show_study, subject=parsed.subject), as_json)
        if output:  # last, so that a file that cannot be written does not cost the result
            is_json = files.format_of(output) == "json"
            content = files.json_of(result) if is_json else write_study(result, parsed.subject).content
            files.save(output, content, quiet)
    if any(row.profit is None and row.status != "infeasible" for row in result.rows):
        raise typer.Exit(ExitCode.NO_PLAN)


def _numbers(listed: str | None) -> list[float] | None:
    try:
        return [float(item) for item in options.items_of(listed)] or None
    except ValueError:
        raise typer.BadParameter(f"{listed!r} is not a list of numbers, such as 0.1,0.2.") from None


def _by_channel(listed: str | None) -> dict[str, float] | None:
    if (prices := options.numbers_by_name(listed, unnamed="direct")) is None:
        raise typer.BadParameter(f"{listed!r} is not one price for each channel, such as direct=85.99,store=79.99.")
    return prices or None


def _read_study(body: bytes, kind: str | None, fields: dict[str, Any]) -> "AnyStudy":
    from interchange import read_job_or_portfolio, read_study
    from solver_core.schema import InvalidInput, Request, parse
    from solver_core.studies import PortfolioStudyRequest, StudyRequest

    if kind or fields:
        plain = read_job_or_portfolio(body)
        shared = {name: value for name, value in plain if name not in ("callback_url", "review", "ledger")}
        data = {"kind": kind or "contract", **shared, **fields}
        return parse(StudyRequest, data) if isinstance(plain, Request) else parse(PortfolioStudyRequest, data)
    try:
        return read_study(body)
    except InvalidInput as error:
        if any(fault.path == "kind" and "required" in fault.message for fault in error.faults):
            remedy = "The file names no kind of study: pass --kind sensitivity, or --wholesale-prices."
            raise InvalidInput.at("kind", remedy) from None
        raise
