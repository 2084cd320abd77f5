"""The columns that tell products apart. Products are never merged unless that is asked for."""

import numpy as np

from interchange.errors import quoted
from interchange.sales.cells import is_missing_label, is_number
from interchange.sales.coded import Indices, repeats_in
from interchange.sales.frame import CellColumn, printable
from interchange.sales.headings import (
    DESCRIPTIONS,
    MAYBE_PRODUCTS,
    ORDER_LINES,
    PRODUCT_GROUPS,
    control_role,
    role_suggested,
    says,
)
from interchange.sales.log import choice
from interchange.sales.parameters import pair
from interchange.sales.period_labels import has_time
from interchange.sales.roles import Roles
from interchange.tables.table import text_of
from solver_core.schema.wording import either
from solver_core.seasons.answers import ALL

_MOST_COLUMNS = 3
_CANDIDATES = 12  # columns that are tried
_PRICE_SPREAD = 0.4  # in logarithms: far more than deals and zones make
_NAMED = 5  # products in a message


def key_columns(roles: Roles) -> list[Indices]:
    """Those that place a row. Without a zone, each retailer would pass for the one zone."""
    names = ["zone", "period", "year", "month", "channel", *(["retailer"] if "zone" in roles else [])]
    return [roles[role].texts.codes for role in names if role in roles] or [np.zeros(len(roles.frame), np.intp)]


def are_order_lines(roles: Roles) -> bool:
    columns = roles.frame.columns
    numbers = (columns[at] for at in roles.unused() if says(columns[at].heading, ORDER_LINES))
    has_orders = any(10 * len(own.cells.values) > len(roles.frame) and not own.mostly(_is_fraction) for own in numbers)
    return has_orders or ("period" in roles and any(has_time(text_of(cell)) for cell in roles["period"].sample))


def _is_fraction(cell: object) -> bool:
    return is_number(cell) and not text_of(cell).isdecimal()


def product_columns(roles: Roles) -> list[int]:
    """The one that is named so, if it has several, and those that tell apart the rows of one zone and period."""
    return [] if _is_group_picked(roles) else columns_that_tell_apart(roles)


def columns_that_tell_apart(roles: Roles) -> list[int]:
    frame, keys = roles.frame, key_columns(roles)
    if "product" in roles.decided - roles.at.keys():
        return []
    chosen = [roles.at["product"]] if "product" in roles else _unnamed_products(roles)
    chosen = [at for at in chosen if len(products_in(frame.columns[at])) > 1]

    def repeats(*more: int) -> int:
        return repeats_in(*keys, *(frame.columns[at].texts.codes for at in (*chosen, *more)))

    left = at_first = repeats()
    candidates = [at for at in roles.unused() if left and _may_be_products(roles, frame.columns[at], left)]
    candidates = sorted(candidates, key=lambda at: frame.columns[at].holds_numbers)[:_CANDIDATES]
    named = len(chosen)
    while left and candidates and len(chosen) < _MOST_COLUMNS:
        after, best = min((repeats(at), candidates.index(at)) for at in candidates)
        if after > 0.9 * left:
            break
        chosen.append(candidates[best])
        left = after
    return chosen if 2 * left <= at_first else chosen[:named]


def products_in(column: CellColumn) -> dict[str, int]:
    """With their rows, the commonest first."""
    counts = zip(column.texts.values, column.texts.counts.tolist(), strict=True)
    return {name: count for name, count in sorted(counts, key=lambda pair: -pair[1]) if not is_missing_label(name)}


def require_one_product(roles: Roles, *, offers_range: bool = False) -> None:
    """Or a group that was picked. One of its products can then still be."""
    if not (columns := [at for at in columns_that_tell_apart(roles) if not _is_picked_from(roles, at)]):
        return
    column, is_group = roles.frame.columns[columns[0]], _is_group_picked(roles)
    names = list(products_in(column))
    choices = [choice(name, where=pair(column.name, name)) for name in names]
    together = choice("All of them together, as one product", assumed=is_group, columns="product:")
    question = f"The column {quoted(column.heading or column.letter)} tells several products apart"
    whole = [choice("The whole range, each product by itself", products=ALL)] * offers_range
    if is_group:
        roles.frame.log.ask("product", f"{question} among those picked. Which is meant?", [together, *whole, *choices])
        return
    choices[_NAMED:_NAMED] = [*whole, together]
    roles.frame.log.ask("product", f"{question}. Which one is meant?", choices)
    remedy = "Pick one" + either(f", as in where={printable(pair(column.name, names[0]))}", ".")
    if offers_range:
        remedy = either(f"Plan them all with products={ALL}, or pick", "Plan the whole range, or pick") + remedy[4:]
    roles.frame.log.refuse("where", f"{question}, such as {', '.join(map(quoted, names[:_NAMED]))}. {remedy}")
    roles.frame.log.check()


def _is_picked_from(roles: Roles, at: int) -> bool:
    return at in roles.filters and _is_group_picked(roles)


def _unnamed_products(roles: Roles) -> list[int]:
    """Without a column of products, that of their groups; or else one whose values have very different prices."""
    columns = {at: own for at in roles.unused() if not _is_other(roles, own := roles.frame.columns[at])}
    columns = {at: own for at, own in columns.items() if not own.holds_figures}
    names = f"{PRODUCT_GROUPS} {DESCRIPTIONS}" if are_order_lines(roles) else PRODUCT_GROUPS
    if groups := [at for at, own in columns.items() if says(own.heading, names) and not _describes_zones(roles, own)]:
        return [max(groups, key=lambda at: len(columns[at].texts.values))]
    if "price" not in roles or roles.frame.across:
        return []
    prices = roles["price"].rough_figures
    if not (known := prices > 0).any() or (logs := np.log(prices[known])).std() < _PRICE_SPREAD:
        return []

    def unexplained(at: int) -> float:
        codes = columns[at].texts.take(known).codes
        return float(np.var(logs - (np.bincount(codes, logs) / np.bincount(codes))[codes]) / logs.var())

    worded = [at for at, own in columns.items() if not own.holds_numbers and 3 * len(own.texts.values) < len(logs)]
    return [at for at in sorted(worded, key=unexplained)[:1] if unexplained(at) < 0.2]


def _describes_zones(roles: Roles, column: CellColumn) -> bool:
    """As a 'Category' of stores does, by having one value in each."""
    zones = roles["zone"].texts.codes if "zone" in roles else np.zeros(len(roles.frame), np.intp)
    return repeats_in(zones) == repeats_in(zones, column.texts.codes) and not says(
        column.heading, "product item article"
    )


def _is_group_picked(roles: Roles) -> bool:
    """A `where` on a brand, a category or several products plans them as one."""
    columns = [roles.frame.columns[at] for at in roles.filters]
    is_product = roles.at.get("product") in roles.filters
    groups = [column for column in columns if says(column.heading, MAYBE_PRODUCTS) and not _is_other(roles, column)]
    return is_product or any("product" in roles or says(column.heading, PRODUCT_GROUPS) for column in groups)


def _is_other(roles: Roles, column: CellColumn) -> bool:
    is_placed = role_suggested(column.heading, roles.kind) not in (None, "product")
    return (
        is_placed
        or bool(control_role(column.heading))
        or says(column.heading, f"{ORDER_LINES} customer client* kunde* store payment price")
    )


def _may_be_products(roles: Roles, column: CellColumn, repeats: int) -> bool:
    if _is_other(roles, column) or len(products_in(column)) < 2:
        return False
    if says(column.heading, MAYBE_PRODUCTS) or role_suggested(column.heading, roles.kind):
        return True
    if 20 * repeats <= len(roles.frame) or are_order_lines(roles) or not ("zone" in roles or "zone" in roles.decided):
        return False  # a few rows are there twice, or these are the zones
    is_code = all(text.isdecimal() for text in column.texts.values) and 4 * len(column.texts.values) < len(roles.frame)
    is_regular = column.texts.counts.min() * 2 > column.texts.counts.max()
    return not column.holds_numbers or (is_code and is_regular)
