"""The `omniprice` command."""

import typer

from omniprice.commands import server
from omniprice.commands.fit import fit
from omniprice.commands.plan_options import PlanCommand
from omniprice.commands.replan import replan
from omniprice.commands.season import season
from omniprice.commands.solve import solve
from omniprice.commands.study import study

app = typer.Typer(
    help="Season plans for a manufacturer that sells directly and through a retailer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for planning in (solve, replan):
    app.command(cls=PlanCommand, rich_help_panel="Plan")(planning)
for command in (season, study, fit):
    app.command(rich_help_panel="Plan")(command)
for operation in (server.serve, server.worker, server.migrate, server.purge):
    app.command(rich_help_panel="Run the service")(operation)


def main() -> None:
    app(prog_name="omniprice")
