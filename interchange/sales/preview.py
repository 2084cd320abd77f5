"""A history's columns, controls and products, as far as they can be guessed."""

from typing import get_args

from interchange.errors import quoted
from interchange.sales.controls import candidate_controls
from interchange.sales.products import product_columns, products_in, repeats
from interchange.sales.roles import Roles
from interchange.sales.totals import keep_data
from interchange.tables.table import text_of
from solver_core.estimation.preview import HistoryPreview, Meaning, ProductColumn, ProductValue

_ROWS = 8
_CELL = 200  # characters
_MOST_PRODUCTS = 1_000


def missing_in(roles: Roles, *products: int) -> list[str]:
    """A history of one zone needs no column for it, even if it has several `products`."""
    has_zones = "zone" in (*roles.at, *roles.decided) or ("period" in roles and not repeats(roles, *products))
    return roles.missing() if has_zones else ["zone", *roles.missing()]


def guess_history(roles: Roles, *, with_controls: bool) -> None:
    roles.guess()
    names = (role for role in roles.guessed if role in get_args(Meaning))
    guesses = [f"{quoted(roles[role].heading)} as {role.replace('_', ' ')}" for role in names]
    if with_controls:
        roles.controls = {
            own.heading: at for at, own in candidate_controls(_without_totals(roles)).items() if own.suggested
        }
        guesses += [f"{quoted(name)} as a control" for name in roles.controls]
    if guesses:
        remedy = "If that is wrong, name the columns and the controls."
        roles.frame.notice("columns_guessed", f"The fit takes {', '.join(guesses)}. {remedy}")


def preview_of(roles: Roles) -> HistoryPreview:
    frame, width = roles.frame, range(len(roles.frame.headings))
    rows = [[text_of(frame.table.rows[row].at(at))[:_CELL] for at in width] for row in frame.rows[:_ROWS]]
    row_count = len(frame)
    products = {at: products_in(frame.columns[at]) for at in product_columns(_without_totals(roles))}
    return HistoryPreview(
        headings=frame.headings,
        rows=rows,
        row_count=row_count,
        period_count=len(set(roles["period"].texts.values) - {""}) if "period" in roles else None,
        columns={role: roles[role].heading for role in get_args(Meaning) if role in roles},
        missing=[role for role in get_args(Meaning) if role in missing_in(roles, *products)],
        controls=list(candidate_controls(roles, products).values()),
        products=[
            ProductColumn(
                heading=frame.headings[at], values=[ProductValue(value=v, rows=n) for v, n in own[:_MOST_PRODUCTS]]
            )
            for at, own in products.items()
        ],
    )


def _without_totals(roles: Roles) -> Roles:
    if not roles.missing():
        keep_data(roles)
    return roles
