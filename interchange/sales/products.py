"""The columns that tell several products apart, where one product's rows are due."""

from interchange.errors import quoted
from interchange.sales.cells import is_number
from interchange.sales.coded import repeats_in
from interchange.sales.frame import CellColumn
from interchange.sales.headings import PRODUCTS, control_role, says
from interchange.sales.roles import Roles
from solver_core.schema import InvalidInput

_MOST_COLUMNS = 3
_CANDIDATES = 12  # columns that are tried


def repeats(roles: Roles, *more: int) -> int:
    """Rows whose zone, period and channel, and whose cells in `more` columns, an earlier row has too."""
    names = ["zone", "period", "year", "channel", *(["retailer"] if "zone" in roles else [])]
    texts = [roles.frame.columns[at].texts for at in (*(roles.at[name] for name in names if name in roles), *more)]
    return repeats_in(*(own.codes[texts[0].test(bool)] for own in texts)) if texts else 0


def product_columns(roles: Roles) -> list[int]:
    """Those that tell apart the rows of one zone, period and channel."""
    if not (left := repeats(roles)):
        return []
    free = {
        at: own for at in roles.unused() if (own := roles.frame.columns[at]).heading and not control_role(own.heading)
    }
    named = [at for at, column in free.items() if says(column.heading, PRODUCTS)]
    may_be_any = "zone" in (*roles.at, *roles.decided) and 20 * left > len(roles.frame)  # or they may be the zones
    worded = [at for at, column in free.items() if may_be_any and not any(map(is_number, column.sample))]
    candidates = list(dict.fromkeys([*sorted(named, key=lambda at: at not in worded), *worded]))[:_CANDIDATES]
    chosen: list[int] = []
    while left and candidates and len(chosen) < _MOST_COLUMNS:
        after = {at: repeats(roles, *chosen, at) for at in candidates}
        if after[best := min(candidates, key=after.__getitem__)] > 0.9 * left:
            break
        chosen.append(best)
        left = after[best]
    return chosen


def products_in(column: CellColumn) -> list[tuple[str, int]]:
    """With their rows, the commonest first."""
    counts = zip(column.texts.values, column.texts.counts.tolist(), strict=True)
    return sorted((pair for pair in counts if pair[0]), key=lambda pair: -pair[1])


def require_one_product(roles: Roles) -> None:
    for at in product_columns(roles):
        heading, found = roles.frame.headings[at], [name for name, _ in products_in(roles.frame.columns[at])[:5]]
        message = f"The column {quoted(heading)} tells several products apart, such as {', '.join(map(quoted, found))}"
        raise InvalidInput.at("where", f"{message}. Pick one, as in where={quoted(f'{heading}:{found[0]}')[1:-1]}")
