"""`omniprice fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from omniprice.commands.corrections import Corrections, Read, reading_options
from omniprice.commands.options import ApiKey, AsJson, Columns, Quiet, Server, Where, input_file

_PANEL = "Fill a request's demand"

Controls = Annotated[
    str | None, typer.Option(metavar="LIST", help="Other columns that move sales, such as promotion,holiday.")
]
Pool = Annotated[
    Literal["none", "partial", "sensitivities", "all"] | None,
    typer.Option(help="What the zones share, where history is thin."),
]
Switching = Annotated[float | None, typer.Option(help="Stands in for market sizes.")]
Horizon = Annotated[int | None, typer.Option(help="Forecast this many periods after the file's last.")]
KeepSales = Annotated[
    str | None, typer.Option(metavar="LIST", help="What the fit must not set aside: all, North or North:2026-03-02.")
]
Vat = Annotated[float | None, typer.Option(help="The rate of VAT in the prices, as in 0.19.")]
Preview = Annotated[bool, typer.Option("--preview", help="Only show the first rows, and a guess at the columns.")]
Into = Annotated[
    Path | None,
    typer.Option(exists=True, dir_okay=False, help="The request, as JSON or a workbook.", rich_help_panel=_PANEL),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", dir_okay=False, help="Its filled copy, as .json or .xlsx.", rich_help_panel=_PANEL),
]


def fit(
    context: typer.Context,
    history: Annotated[Path, input_file("Sales history, as CSV, a workbook or JSON.")],
    as_json: AsJson = False,
    quiet: Quiet = False,
    controls: Controls = None,
    pool: Pool = None,
    columns: Columns = None,
    where: Where = None,
    read: Read = None,
    corrections: Corrections = None,
    switching: Switching = None,
    horizon: Horizon = None,
    keep_sales: KeepSales = None,
    vat: Vat = None,
    preview: Preview = False,
    into: Into = None,
    output: Output = None,
    server: Server = None,
    api_key: ApiKey = None,
) -> None:
    """Estimate each zone's demand from sales history."""
    import interchange
    from omniprice.commands import files
    from omniprice.commands.exits import plain_endings
    from omniprice.runners import open_runner
    from omniprice.terminal.fit import show_fit, show_preview
    from omniprice.terminal.text import plain
    from solver_core.estimation import FitOptions
    from solver_core.schema import Request, parse
    from solver_core.seasons import refit

    if preview and into:
        raise typer.BadParameter("--preview fits nothing: leave it out, or leave out --into.")
    if (into is None) != (output is None):
        raise typer.BadParameter("--into and --output go together: give both.")
    files.destination(output, "--output", "json", "xlsx")
    with plain_endings() as interrupt:
        body = files.read_bytes(history)
        reading = reading_options(context.params, partial(interchange.preview_reading, body, "history"))
        fitting = {"pool": pool, "switching": switching, "horizon": horizon, "keep_sales": keep_sales, "vat": vat}
        options = parse(FitOptions, reading | fitting)
        if preview:
            with open_runner(server, api_key, quiet, interrupt) as runner:
                seen = runner.preview(body, options)
            files.print_result(seen, show_preview, as_json)
            return
        request = interchange.read_body(Request, files.read_bytes(into)) if into else None
        with open_runner(server, api_key, quiet, interrupt) as runner:
            result = runner.fit(body, options)
        files.print_result(result, show_fit, as_json)
        if request and output:
            filled, changes = refit(request, result)
            for change in changes:
                typer.echo(plain(change.message), err=True)
            files.save_request(output, filled, quiet)
