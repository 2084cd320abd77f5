"""The roles that are not certain: guessed from the headings' words, then from the cells, and asked where in doubt."""

import re
from collections import Counter
from itertools import permutations

import numpy as np

from interchange.errors import quoted
from interchange.sales.frame import CellColumn, printable
from interchange.sales.headings import (
    COSTS,
    DEALS,
    FIGURES,
    channel_named,
    is_only_a_total,
    likeness,
    names_a_total,
    says,
)
from interchange.sales.kinds import ACTUALS, FORECAST
from interchange.sales.log import choice
from interchange.sales.parameters import HEADINGS
from interchange.sales.period_labels import is_date, is_period
from interchange.sales.roles import Roles
from interchange.sales.unpivot import unpivot_rest
from interchange.tables.table import text_of
from solver_core.schema.wording import either

_FEWEST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 3, 500, 20  # in which figures are compared


def guess_roles(roles: Roles) -> None:
    _sales_within_demand(roles)
    for role in roles.open():
        may_be_units = role == "revenue" and "units" not in roles and roles.likely("units")
        if role not in DEALS and not may_be_units:
            _by_heading(roles, role)
    _dates(roles)
    _day_and_month(roles)
    _channel(roles)
    _price_times_units(roles)
    _revenue(roles)
    if "price" in roles and roles.kind != FORECAST:
        _deals(roles)
    if not roles.kind.is_fitted:
        _first_column(roles)
        _any_figures(roles)
    if "retailer" in roles and "zone" in roles.open():
        roles.take("zone", roles.at["retailer"])


def guess_the_least(roles: Roles) -> None:
    """Without these, a file would be refused for lack of a price, or its products be merged."""
    if "revenue" in roles.open() and "price" not in roles and not roles.likely("price"):
        _by_heading(roles, "revenue")
    if "product" in roles.open():
        _by_heading(roles, "product")


def require(roles: Roles, missing: list[str]) -> None:
    """Refuses the file if any roles are `missing`, with the guess as a remedy."""
    if missing:
        guess_roles(roles)
        roles.describe()
        pairs = [f"{role}:{roles[role].name}" for role in roles.guessed if role not in ("revenue", "product")]
        pairs += [f"{role}:…" for role in missing if role not in roles]
        names = " and ".join(map(quoted, missing))
        message = f"The column {names} is missing" if len(missing) == 1 else f"The columns {names} are missing"
        remedy = "Say which holds what" + either(f", as in columns={printable(','.join(pairs))}", ".")
        roles.frame.refuse_header("columns", f"{message}. {roles.frame.described} {remedy}")
        spare = [roles.at[role] for role in roles.guessed if role in FIGURES and role not in roles.kind.needs]
        for role in missing:
            roles.ask_for(role, [*([roles.at[role]] if role in roles else []), *roles.unused(), *spare])
    roles.frame.log.check()


def _by_heading(roles: Roles, role: str) -> None:
    if not (found := roles.likely(role)):
        return
    columns, kind = roles.frame.columns, roles.kind
    ranks = {at: likeness(columns[at].heading, role, kind) for at in found}
    rivals = [at for at in found if ranks[at] == ranks[found[0]]]
    has_zones = "zone" in roles or any(not columns[at].holds_numbers for at in roles.likely("zone"))
    if role == "product":  # the finest
        found.sort(key=lambda at: -len(columns[at].texts.values))
    elif role == "price":
        if "units" in roles:  # as 'Price B' goes with 'Sales B'
            found[: len(rivals)] = sorted(rivals, key=lambda at: -len(_parts(columns[at]) & _parts(roles["units"])))
        found = [at for at in found if not likeness(columns[at].heading, "promo_price", kind)] or found
    elif role == "units" and len(rivals) > 1 and not kind.is_fitted and not has_zones:
        return  # each is a zone's
    if len(rivals) > 1 and role in kind.never_assumed:
        each = choice("Each of them, for a zone of its own", columns=f"zone:{HEADINGS}")
        roles.ask_for(role, found, others=[each] if role == "units" and not has_zones else [])
        one, other = (columns[at] for at in rivals[:2])
        message = f"Both {quoted(one.heading)} and {quoted(other.heading)} could hold the {role}: say which"
        example = printable(f"{role}:{one.name}")
        roles.frame.log.refuse("columns", message + either(f", as in columns={example}", "."))
    elif role in ("units", "price", "zone") and len(found := _without_revenue(roles, found)) > 1:
        roles.ask_for(role, found, assumed=found[0])
    roles.take(role, found[0])


def _without_revenue(roles: Roles, found: list[int]) -> list[int]:
    """Beside a 'Quantity', nobody need be asked about 'Sales'."""
    return [found[0], *(at for at in found[1:] if not likeness(roles.frame.columns[at].heading, "revenue", roles.kind))]


def _parts(column: CellColumn) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|[0-9]+", column.heading.casefold()))


def _sales_within_demand(roles: Roles) -> None:
    """'Sales' that never exceed the 'Demand' beside them are units, as in a plan's own CSV, and not money."""
    columns = roles.frame.columns
    free = {columns[at].heading.casefold(): at for at in roles.unused() if columns[at].holds_numbers}
    if roles.kind == ACTUALS and "units" in roles.open() and {"sales", "demand"} <= free.keys():
        sales, demand = (columns[free[heading]].rough_figures for heading in ("sales", "demand"))
        if not (sales > 1.001 * demand + 1).any():
            roles.take("units", free["sales"])


def _holds_dates(column: CellColumn) -> bool:
    return column.mostly(lambda cell: is_date(text_of(cell)))


def _dates(roles: Roles) -> None:
    """They are the periods, unless those say as much. A month's name or a weekday does not."""
    columns = roles.frame.columns
    if "period" in roles.decided or roles.frame.across or ("period" in roles and _holds_dates(roles["period"])):
        return
    fewest = len(roles["period"].texts.values) if "period" in roles else 0
    if found := [at for at in roles.unused() if _holds_dates(columns[at]) and len(columns[at].texts.values) > fewest]:
        roles.take("period", found[0])


def _day_and_month(roles: Roles) -> None:
    days, months = roles.frame.find("day"), roles.frame.find("month")
    is_open = "year" in roles and not {"period", "month"} & roles.decided
    if (
        is_open
        and days
        and months
        and roles.at.get("period") in (days[0], months[0])
        and roles.frame.columns[days[0]].holds_numbers
    ):
        roles.take("period", days[0])
        roles.take("month", months[0])


def _channel(roles: Roles) -> None:
    for at in roles.unused():
        column = roles.frame.columns[at]
        channels = Counter(map(channel_named, column.sample))
        if "channel" in roles.open() and len(channels.keys() - {None}) > 1 and 2 * channels[None] < channels.total():
            roles.take("channel", at)


def _price_times_units(roles: Roles) -> None:
    """Of two columns, one may be the other times the units. They are the revenue and the price, in any language.

    Costs multiply so too. So one of the two must be what the headings took for either, or there is no other such pair.
    """
    money = ("price", "revenue")
    if "units" not in roles or any(role not in (*roles.open(), *roles.guessed) for role in money):
        return
    columns, units = roles.frame.columns, roles["units"].rough_figures
    if (telling := np.flatnonzero(units > 1)[:_MOST_ROWS]).size < _FEWEST_ROWS:
        return
    named = [roles.at[role] for role in money if role in roles]
    unnamed = [at for at in roles.unused() if columns[at].holds_numbers and not says(columns[at].heading, COSTS)]
    figures = {at: columns[at].take(telling).rough_figures for at in (*named, *unnamed[:_MOST_COLUMNS])}
    pairs = [
        (one, all_units)
        for one, all_units in permutations(figures, 2)
        if np.mean(np.abs(figures[one] * units[telling] - figures[all_units]) < 0.005 * figures[all_units]) > 0.9
    ]
    if "price" in roles:  # it stays, unless it is the larger of a pair
        pairs = [pair for pair in pairs if pair[1] == roles.at["price"]]
    pairs = [pair for pair in pairs if not named or set(named) & set(pair)]
    if len(pairs) == 1:
        roles.frame.log.withdraw("column_price")
        for role, at in zip(money, pairs[0], strict=True):
            roles.take(role, at)


def _revenue(roles: Roles) -> None:
    """A line's 'Total' is its revenue, and so are 'Sales' that are whole multiples of the price."""
    if "revenue" not in roles.open() or "units" not in roles or roles.frame.across:
        return
    columns = roles.frame.columns
    if "price" not in roles:
        if found := [at for at in roles.unused() if is_only_a_total(columns[at].heading) and columns[at].holds_numbers]:
            roles.take("revenue", found[0])
    elif "units" in roles.guessed and likeness(roles["units"].heading, "revenue", roles.kind):
        figures, prices = roles["units"].rough_figures, roles["price"].rough_figures
        counts = figures[prices > 0] / prices[prices > 0]
        if (figures % 1).any() and np.count_nonzero(np.abs(counts - np.round(counts)) < 0.01) > 0.9 * len(figures):
            roles.guessed.remove("units")
            roles.take("revenue", roles.at.pop("units"))


def _deals(roles: Roles) -> None:
    """A discount is still to be taken off a price that is no lower with it than without."""
    if "promo_price" in roles.open() and (found := roles.likely("promo_price")):
        roles.take("promo_price", found[0])
    elif "discount" in roles.open() and (found := roles.likely("discount")):
        column, prices = roles.frame.columns[found[0]], roles["price"].rough_figures
        is_off = column.cells.test(lambda cell: re.search("[1-9]", str(cell)))
        most = column.rough_figures.max(initial=0)
        is_share = most < 1 or (1 < most < 100 and re.search("(?i)%|pct|perc|proz", column.heading))
        if not is_share or is_off.all() or not is_off.any():
            return
        is_before = bool(np.median(prices[is_off]) >= 0.99 * np.median(prices[~is_off]))
        choices = [
            choice("Before it", assumed=is_before, columns=f"discount:{column.name}"),
            choice("After it", assumed=not is_before, columns="discount:"),
        ]
        roles.frame.log.ask("discount", f"Is the price before or after {quoted(column.heading)}?", choices)
        if is_before:
            roles.take("discount", found[0])


def _first_column(roles: Roles) -> None:
    """Without a heading that says so, it has the zones, or the periods if it looks like them."""
    first = next((at for at, column in enumerate(roles.frame.columns) if column.sample), None)
    if first is None or first not in roles.unused():
        return
    are_periods = roles.frame.columns[first].mostly(lambda cell: is_period(text_of(cell)) or names_a_total(cell))
    if "period" in roles.open() and are_periods:
        roles.take("period", first)
    elif "zone" in roles.open():
        roles.take("zone", first)


def _any_figures(roles: Roles) -> None:
    """They are the units, where no heading names those."""
    frame = roles.frame
    if "units" not in roles.missing() or "units" in roles.decided or frame.across or not len(frame):
        return
    free = [at for at in roles.unused() if not says(frame.columns[at].heading, roles.kind.not_units_words)]
    letters = {role: roles[role].letter for role in roles.guessed}
    if unpivot_rest(frame, free, roles.at):
        roles.assign()  # the columns have moved
        for role, letter in letters.items():
            roles.take(role, next(at for at, column in enumerate(frame.columns) if column.letter == letter))
