"""A list of what each product costs, as a file or as cells pasted from a spreadsheet."""

from collections.abc import Collection, Sequence
from typing import Any

from interchange.errors import BadValue, Unreadable, quoted
from interchange.sales.cells import as_figure, is_number
from interchange.sales.headings import KNOWN, role_suggested, says
from interchange.sales.kinds import FORECAST
from interchange.sales.sources import open_grids
from interchange.tables.table import ROWS_ABOVE_HEADER, Row, label_key, place, text_of
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling
from solver_core.game.words import listing
from solver_core.schema import Fault, InvalidInput, limits
from solver_core.schema.base import MAX_FAULTS
from solver_core.schema.plan import Notice
from solver_core.seasons.costs import ListedCosts

_FIGURES = ("unit_cost", "wholesale_price", "price")
_UNHEADED = {"product": 0, "unit_cost": 1, "wholesale_price": 2}
_LAYOUT = "Give a row for each product: its SKU, its unit cost and, if you like, its wholesale price."


def read_cost_list(
    body: bytes, skus: Collection[str], retailers: Collection[str]
) -> tuple[dict[str, ListedCosts], list[Notice]]:
    """By those of the `skus` that it has, with a warning of the rows that are for none of them."""
    try:
        file = open_grids(body, KNOWN, {})
    except Unreadable as error:
        raise InvalidInput.at("costs", error.marked) from None
    grid = next((grid for grid in file.grids if grid.rows), None)
    if not grid:
        raise InvalidInput.at("costs", f"The list is empty. {_LAYOUT}")
    columns, rows = _columns_and_rows(grid.rows)
    figures = (row.at(columns.get(role)) for row in rows for role in _FIGURES)
    marks = marks_shown_by(cell for cell in figures if isinstance(cell, str))
    spelling = Spelling.by(marks) if marks else Spelling(point=file.usual_mark)
    known = {"product": {label_key(sku): sku for sku in skus}, "retailer": {label_key(own): own for own in retailers}}
    found: dict[str, ListedCosts] = {}
    faults, strangers = list[Fault](), list[str]()
    for row in rows:
        names = {role: text_of(row.at(columns.get(role))) for role in known}
        if unknown := [name for role, name in names.items() if name and label_key(name) not in known[role]]:
            strangers += unknown[:1]
        elif names["product"]:
            sku, retailer = (known[role].get(label_key(name)) for role, name in names.items())
            for role in _FIGURES:
                try:
                    figure = _figure(row.at(columns.get(role)), role, spelling)
                    _enter(found.setdefault(sku or "", ListedCosts()), role, retailer, figure)
                except BadValue as error:
                    where = "" if file.is_json else f"{place(grid.sheet, row.number, columns[role])}: "
                    faults.append(Fault(path="costs", message=f"{where}{error}"))
    if faults:
        raise InvalidInput(faults[:MAX_FAULTS])
    if not found:
        example = listing([*map(quoted, list(skus)[:3])])
        raise InvalidInput.at("costs", f"No row is for one of the file's products, such as {example}. {_LAYOUT}")
    message = f"The list of costs names {listing([*map(quoted, dict.fromkeys(strangers))])}, which the file does not."
    return found, [Notice(code="costs_not_used", message=message)] if strangers else []


def _columns_and_rows(rows: Sequence[Row]) -> tuple[dict[str, int], Sequence[Row]]:
    for at, row in enumerate(rows[:ROWS_ABOVE_HEADER]):
        if any(map(is_number, row.cells[1:])):
            break
        roles = [_role(text_of(cell)) for cell in row.cells]
        if twice := [role for role in _FIGURES if roles.count(role) > 1]:
            raise InvalidInput.at("costs", f"Two columns could hold the {twice[0].replace('_', ' ')}: remove one.")
        if {"unit_cost", "wholesale_price"} & set(roles) or {"product", "price"} <= set(roles):
            return {"product": 0} | {role: roles.index(role) for role in roles if role}, rows[at + 1 :]
    width = max(at for row in rows for at, cell in enumerate(row.cells) if text_of(cell) or not at) + 1
    if not any(map(is_number, rows[0].cells[1:])) or width > len(_UNHEADED):
        remedy = "Head them SKU, Unit cost and Wholesale price."
        raise InvalidInput.at("costs", f"It is not clear what its columns hold. {_LAYOUT} {remedy}")
    return _UNHEADED, rows


def _role(heading: str) -> str | None:
    """In a manufacturer's own list, a 'Cost price' is its own cost, and not the retailer's."""
    return "unit_cost" if says(heading, "cost *kosten cout costo coste custo") else role_suggested(heading, FORECAST)


def _figure(cell: Any, role: str, spelling: Spelling) -> float | None:
    figure = as_figure(cell, role, spelling)
    if (figure is not None and not (figure > 0 or role == "unit_cost")) or (figure or 0) > limits.MAX_MONEY / 10:
        raise BadValue(f"Must be above 0 and at most {limits.MAX_MONEY / 10:g}: correct it, or leave it empty.")
    return figure


def _enter(costs: ListedCosts, role: str, retailer: str | None, figure: float | None) -> None:
    if figure is None:
        return
    before = costs.wholesale_prices.get(retailer) if role == "wholesale_price" else getattr(costs, role)
    if before not in (None, figure):
        raise BadValue(f"An earlier row gives this product {before:g}: give it one {role.replace('_', ' ')}.")
    if role == "wholesale_price":
        costs.wholesale_prices[retailer] = figure
    else:
        setattr(costs, role, figure)
