"""A history's columns, controls and products, as far as they can be guessed."""

from typing import get_args

import numpy as np

from interchange.errors import quoted
from interchange.limits import MAX_CONTROLS
from interchange.sales.coded import repeats_in
from interchange.sales.controls import candidate_controls, rivals_prices
from interchange.sales.headings import ATTRIBUTES
from interchange.sales.log import MOST_LISTED
from interchange.sales.products import are_order_lines, key_columns, product_columns, products_in
from interchange.sales.roles import Roles
from interchange.sales.totals import keep_data
from interchange.tables.table import text_of
from solver_core.estimation.preview import HistoryPreview, Meaning, ProductColumn, ProductValue
from solver_core.schema.wording import either

_ROWS = 8
_CELL = 200  # characters


def lacks_zones(roles: Roles) -> bool:
    """A history of one zone needs no column for it. It has several if another column tells a period's rows apart."""
    if "zone" in roles or "zone" in roles.decided:
        return False
    if "period" not in roles:
        return True
    columns, periods = roles.frame.columns, len(roles["period"].texts.values)
    keys = [*key_columns(roles), *(columns[at].texts.codes for at in product_columns(roles))]
    if 20 * (repeats := repeats_in(*keys)) <= len(roles.frame):
        return False
    if are_order_lines(roles):
        return bool(roles.likely("zone"))
    # A zone has rows in a good part of the periods, and a customer does not.
    others = [at for at in roles.unused() if periods * len(columns[at].texts.values) < 4 * len(roles.frame)]
    others = [at for at in others if not columns[at].holds_figures] + roles.likely("zone")
    others += [roles.at["retailer"]] if "retailer" in roles else []
    return any(2 * repeats_in(*keys, columns[at].texts.codes) < repeats for at in others)


def settle_guesses(roles: Roles, *, is_range: bool = False) -> None:
    """Adds the likely controls if they are wanted, and says what was guessed."""
    told = (
        *get_args(Meaning),
        "bundle",
        "promo_price",
        "discount",
        *(("product", "unit_cost", *ATTRIBUTES) * is_range),
    )
    names = (role for role in roles.guessed if role in told)
    guesses = [f"{quoted(roles[role].heading or roles[role].letter)} as {role.replace('_', ' ')}" for role in names]
    if roles.guesses_controls:
        likely = {own.heading: at for at, own in candidate_controls(roles).items() if own.suggested}
        if is_range:
            likely = dict([*(likely | rivals_prices(roles)).items()][:MAX_CONTROLS])
        guesses += [f"{quoted(name)} as a control" for name in likely]
        roles.controls |= likely
    if guesses:
        remedy = either("name the columns and the controls", "correct the columns")
        roles.frame.log.notice("columns_guessed", f"The fit takes {', '.join(guesses)}. If that is wrong, {remedy}.")


def preview_of(roles: Roles) -> HistoryPreview:
    frame, rows = roles.frame, np.unique(roles.frame.rows)
    if not roles.missing():
        keep_data(roles)
    products = product_columns(roles)
    own = {role: roles[role] for role in get_args(Meaning) if role in roles and roles[role].letter}
    missing = {*roles.missing(), *(["zone"] if lacks_zones(roles) else [])}
    if frame.across and not any(role in roles and not roles[role].letter for role in ("price", "revenue")):
        missing |= {"period", "units"} - own.keys()  # with one price for all periods, it is a forecast
    width, has_periods = range(len(frame.headings)), "period" in roles and "period" not in missing
    return HistoryPreview(
        headings=frame.headings,
        rows=[[text_of(frame.table.rows[row].at(at))[:_CELL] for at in width] for row in rows[:_ROWS]],
        row_count=len(rows),
        period_count=len(set(roles["period"].texts.values) - {""}) if has_periods else None,
        columns={role: column.heading or str(column.letter) for role, column in own.items()},
        missing=[role for role in get_args(Meaning) if role in missing],
        controls=list(candidate_controls(roles, products).values()),
        products=[_product_column(roles, at) for at in products],
    )


def _product_column(roles: Roles, at: int) -> ProductColumn:
    column = roles.frame.columns[at]
    values = [ProductValue(value=name, rows=rows) for name, rows in [*products_in(column).items()][:MOST_LISTED]]
    return ProductColumn(heading=column.heading or str(column.letter), values=values)
