"""The options that the planning commands share."""

from functools import partial
from typing import Annotated, Any

import typer

_search = partial(typer.Option, rich_help_panel="Search (these replace the request's options)")
_server = partial(typer.Option, rich_help_panel="Server")

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Columns = Annotated[list[str] | None, typer.Option(metavar="LIST", help="Which heading holds what, as in zone:Store.")]
Where = Annotated[list[str] | None, typer.Option(metavar="LIST", help="Only these rows, as in type:organic.")]
StartFrom = Annotated[
    str | None,
    typer.Option(metavar="PLAN", help="Start the search from this plan: its JSON file, or its id on the server."),
]
Uncertainty = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="How far demand may stray, as in season=0.15,zone=0.1,period=0.2; or none. "
        "Add service_level=0.98 for a hedge that meets so much of it.",
    ),
]

Method = Annotated[str | None, _search(help="auto, exact, hierarchical_sa, hierarchical_rd, kkt_sa or kkt_rd.")]
TimeLimit = Annotated[float | None, _search(help="Seconds for each plan.")]
Gap = Annotated[float | None, _search(help="Stop once proven within this fraction of the best.")]
Seed = Annotated[int | None, _search(help="Seeds the random choices.")]

Server = Annotated[str | None, _server(metavar="URL", help="Do the work on this server, not here.")]
ApiKey = Annotated[str | None, _server(envvar="OMNIPRICE_API_KEY", help="If the server wants one.")]


def input_file(what: str) -> Any:
    return typer.Argument(exists=True, dir_okay=False, allow_dash=True, help=f"{what} A dash reads standard input.")


def items_of(listed: str | None) -> list[str]:
    """The entries of an option such as `50,55,60`."""
    return [item.strip() for item in (listed or "").split(",") if item.strip()]


def numbers_by_name(listed: str | None, unnamed: str = "") -> dict[str, float] | None:
    """Those of an option such as `direct=85.99,store=79.99`. None if one is no number, or a name comes twice."""
    pairs = [item.rpartition("=") for item in items_of(listed)]
    try:
        numbers = {name.strip() or unnamed: float(number) for name, _, number in pairs}
    except ValueError:
        return None
    return numbers if len(numbers) == len(pairs) else None
