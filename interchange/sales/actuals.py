"""From the long table to what was sold in a plan's zones, periods and channels."""

import difflib
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import EMPTY
from interchange.sales.coded import Coded, Mask, groups_of
from interchange.sales.controls import read_promotions
from interchange.sales.frame import printable
from interchange.sales.guesses import guess_roles, require
from interchange.sales.headings import likeness, names_a_total
from interchange.sales.log import choice
from interchange.sales.opening import keep_values
from interchange.sales.parameters import pair
from interchange.sales.period_labels import PeriodLabel
from interchange.sales.periods import period_labels
from interchange.sales.plan_periods import EARLIER, PlanPeriods
from interchange.sales.products import are_order_lines, products_in, require_one_product
from interchange.sales.roles import Roles
from interchange.sales.summing import sum_up, undo_running_totals
from interchange.sales.table import SalesTable
from interchange.tables.table import label_key
from solver_core.game.words import listing
from solver_core.schema import CHANNELS, Instance, InvalidInput, Request, limits
from solver_core.schema.instance import Period
from solver_core.schema.wording import either
from solver_core.schema.zone import Zone

_MOST_RETURNED = 0.25  # of the zones' periods


def replan_fields(roles: Roles, request: Request, done: int | None) -> dict[str, Any]:
    """The sales of the periods that are done, how many those are unless `done` says it, and the stores' stock."""
    instance = request.instance
    table = _table_of(roles, instance)
    labels = period_labels(table)
    periods = PlanPeriods(request, list(filter(None, labels.values)), table.options, roles["period"].heading, done)
    numbers = _numbers(table, labels, periods)
    passed = {label for label, number in numbers.items() if not EARLIER < number <= (done or number)}
    table.labels["period"] = labels
    table.figures["time"] = labels.numbers(lambda label: numbers[label] * 1e6 + periods.moment(label).toordinal())
    table.read_sales(only=~labels.test(passed.__contains__), needs_prices=False)
    table.check()
    undo_running_totals(table, table.figures["time"])
    is_earlier = labels.test(lambda label: numbers[label] == EARLIER)
    if request.review and is_earlier.any():
        _point_out_corrections(table, request, is_earlier)
    table.leave_out(is_earlier, "earlier")
    table.leave_out(table.labels["period"].test(passed.__contains__), "later")
    table.leave_out(table.lacks("units"), "gap")  # it went as planned
    reached = passed | set(table.labels["period"].values)
    _place_in_zones(table, instance)
    require_one_product(roles)
    table.labels["period"] = table.labels["period"].map(lambda label: numbers[label] - 1)
    done = _periods_done(table, periods, reached, done)
    table.leave_out(table.labels["period"].numbers() >= done, "later")
    table.read_figures("stock", only=table.labels["period"].numbers() == done - 1)
    read_promotions(table)
    sum_up(table)
    _settle_returns(table)
    table.log.reading.calendar = "The plan's periods."
    table.describe([*(instance.periods or []), *[Period()] * done][:done])
    zones, channels, stock = table.labels["zone"], table.labels["channel"], table.figures["stock"]
    counted = np.flatnonzero(~np.isnan(stock))
    return {
        "periods_done": done,
        "sales": [_sale(table, entry) for entry in range(len(table))],
        "store_stock": {
            zones[i]: float(stock[i]) for own in ("online", "store") for i in counted if channels[i] == own
        },
    }


def _table_of(roles: Roles, instance: Instance) -> SalesTable:
    guess_roles(roles)
    if "zone" in roles.guessed and len(instance.zones) == 1 and not likeness(roles["zone"].heading, "zone", roles.kind):
        del roles.at["zone"]  # it was only the first column
    roles.planned_zones = {label_key(zone.id) for zone in instance.zones}
    is_picked = _pick_product(roles, instance)
    table = SalesTable(roles)
    if not is_picked:
        _refuse_another_product(roles, instance)
    require(roles, ["zone"] if "zone" not in roles and len(instance.zones) > 1 else [])
    return table


def _pick_product(roles: Roles, instance: Instance) -> bool:
    """The rows with the plan's SKU, unless a parameter says which are the product's. Says whether they are known."""
    columns = [*([roles.at["product"]] if "product" in roles else []), *roles.likely("product")]
    if not instance.sku or "product" not in roles or roles.filters & set(columns):
        return True
    for at in columns:
        if own := [name for name in roles.frame.columns[at].texts.values if _key(name) == _key(instance.sku)]:
            keep_values(roles.frame, at, own)
            return True
    return False


def _refuse_another_product(roles: Roles, instance: Instance) -> None:
    """A name that holds the plan's SKU or its name, or a long part of its name, is this product's."""
    column = roles["product"]
    if len(names := list(products_in(column))) != 1:
        return
    key, sku, name = label_key(names[0]), label_key(instance.sku), label_key(instance.name)
    if (len(sku) > 2 and f" {sku} " in f" {key} ") or (min(len(name), len(key)) > 3 and (name in key or key in name)):
        return
    cause = f"The file has the sales of {quoted(names[0])}, and the plan is for {quoted(instance.sku)}."
    where = pair(column.name, names[0])
    roles.frame.log.ask("other_product", f"{cause} Are they one product?", [choice("Yes", where=where)])
    remedy = "Send that product's sales" + either(f", or if they are one, say where={printable(where)}", ".")
    raise InvalidInput.at("where", f"{cause} {remedy}")


def _point_out_corrections(table: SalesTable, request: Request, is_earlier: Mask) -> None:
    """Of periods that an earlier plan has booked. A file that lacks some zones or channels may well have less."""
    assert request.review
    roles, instance, booked = table.roles, request.instance, request.review.periods
    left_out = set(map(_key, instance.evidence.zones_left_out or [])) if instance.evidence else set()
    counts = is_earlier & ~table.lacks("units")
    counts &= roles["zone"].texts.test(lambda name: _key(name) not in left_out) if "zone" in roles else True
    labels, units = table.labels["period"].take(counts), table.figures["units"][counts]
    past = PlanPeriods(request, labels.values, table.options, roles["period"].heading, past=True)

    def number(label: PeriodLabel) -> int:
        try:
            return past.number_of(label)
        except BadValue:
            return EARLIER

    numbers, differences = labels.numbers(number), []
    places = [roles[role].texts.codes[counts] for role in ("retailer", "zone", "channel") if role in roles]
    series, planned = (
        groups_of(np.zeros(len(units), np.intp), *places)[0],
        sum(zone.has(own) for zone in instance.zones for own in CHANNELS),
    )
    for at, period in enumerate(booked, 1):
        more = (sold := units[own := numbers == at].sum()) - period.actual.units
        is_whole = len(np.unique(series[own])) >= planned and not past.days_missing(at, labels.values)
        if abs(more) > 0.5 + 1e-4 * sold and (more > 0 or is_whole):
            differences.append(f"{past.name(at)} ({sold:,.0f} units, where {period.actual.units:,.0f} were booked)")
    if differences:
        remedy = "To take them in, give a count of the stock, or plan again from the season's first plan."
        cause = f"The file differs from the earlier sales in {listing(differences)}."
        table.log.notice("earlier_sales_differ", f"{cause} Periods before this plan are passed over. {remedy}")


def _settle_returns(table: SalesTable) -> None:
    """A plan cannot sell less than nothing, so a few such periods count as 0."""
    if (negative := table.figures["units"] < 0).sum() > _MOST_RETURNED * len(table):
        table.refuse(negative, "units", "The returns outweigh this period's sales: leave them out.")
        table.check()
    if negative.any():
        table.figures["units"][negative] = 0
        message = f"Where the returns outweigh a period's sales, 0 units are taken ({table.frame.names_of(negative)})."
        table.log.notice("returns_set_aside", message)


def _sale(table: SalesTable, entry: int) -> dict[str, Any]:
    labels, figures = table.labels, table.figures
    return {
        "zone": labels["zone"][entry],
        "period": labels["period"][entry] + 1,
        "channel": labels["channel"][entry],
        "units": float(figures["units"][entry]),
        "price": float(price) if 1e-6 <= (price := figures["price"][entry]) <= limits.MAX_MONEY else None,
        "promoted": None if np.isnan(share := figures["promoted"][entry]) else bool(share >= 0.5),
    }


def _numbers(table: SalesTable, labels: Coded, periods: PlanPeriods) -> dict[PeriodLabel, int]:
    """Each label's period in the plan. One that names none is refused in its first row."""
    numbers = {}
    if periods.is_order_in_doubt:
        choices = [choice("The day", date_order="dmy"), choice("The month", date_order="mdy")]
        table.log.ask("date_order", "What comes first in the file's dates?", choices)
    for entry in groups_of(labels.codes)[1]:
        try:
            if not (label := labels[entry]):
                raise BadValue(EMPTY)
            numbers[label] = periods.number_of(label)
        except BadValue as error:
            table.refuse([entry], "period", str(error))
    table.check()
    if not any(EARLIER < number <= periods.count for number in numbers.values()):
        names = [quoted(label.text) for label in numbers]
        found = f"Its rows run from {names[0]} to {names[-1]}" if names else "It has no rows"
        raise InvalidInput.at("rows", f"The file has no sales in the plan's periods. {found}. {periods.described}")
    return numbers


def _place_in_zones(table: SalesTable, instance: Instance) -> None:
    """The zones become the plan's ids, and each entry gets a channel that its zone has."""
    table.read_places()
    table.check()
    by_id, by_key = {zone.id: zone for zone in instance.zones}, {_key(zone.id): zone for zone in instance.zones}
    left_out = set(map(_key, instance.evidence.zones_left_out or [])) if instance.evidence else set()

    def zone_named(retailer: str | None, name: str | None) -> Zone | None:
        """A place that several retailers serve is a zone for each, named as a history or a forecast names it."""
        names = [f"{retailer} {name}", f"{retailer}: {name}", name] if retailer else [name]
        found = (by_id.get(each) or by_key.get(_key(each)) for each in names if each)
        return next(filter(None, found), None) if "zone" in table.roles else instance.zones[0]

    def place(retailer: str | None, name: str | None, channel: str | None, has_sold: bool) -> tuple[str, str] | None:
        """Raises `BadValue` with the column and the fault, unless nothing was sold there."""
        if not (zone := zone_named(retailer, name)):
            if not has_sold or (name and (names_a_total(name) or _key(name) in left_out)):
                return None
            raise BadValue("zone", _ask_for_zone(table, name, list(by_id)) if name else EMPTY)
        own = [each for each in CHANNELS if zone.has(each)]
        if has_sold and not channel and "channel" in table.roles and len(own) > 1:
            raise BadValue("channel", f"Is empty: write {' or '.join(own)}.")
        if (channel := channel or (own[0] if len(own) == 1 else "store")) not in own and has_sold:
            message = f"Zone {quoted(zone.id)} has no {channel} channel in the plan: give the row one that it has."
            raise BadValue("channel", message)
        return (zone.id, channel) if channel in own else None

    named = Coded.joined(*(table.labels[role] for role in ("retailer", "zone", "channel")))
    places: list[tuple[str, str] | None] = [None] * len(named.values)
    sold = np.flatnonzero(table.figures["units"] != 0)[::-1]
    first_sold = dict(zip(named.codes[sold].tolist(), sold.tolist(), strict=True))
    for code, (retailer, name, channel) in enumerate(named.values):
        try:
            places[code] = place(retailer, name, channel, code in first_sold)
        except BadValue as error:
            table.refuse([first_sold[code]], *error.args)
    table.check()
    placed = Coded(places, named.codes)
    table.labels["zone"] = placed.map(lambda own: own and own[0])
    table.labels["channel"] = placed.map(lambda own: own and own[1])
    table.labels["retailer"] = Coded.constant(None, len(table))
    table.leave_out(~placed.test(bool), "zone")


def _ask_for_zone(table: SalesTable, name: str, ids: list[str]) -> str:
    """Gives the fault."""
    nearest = difflib.get_close_matches(name, ids, n=20, cutoff=0)
    choices = [
        *(choice(own, zones=f"{name}:{own}") for own in nearest),
        choice("None: leave it out", zones=f"{name}:none"),
    ]
    table.log.ask("zone", f"Which of the plan's zones is {quoted(name)}?", choices)
    return f"{quoted(name)} is not a zone of the plan: use an id such as {quoted(nearest[0])}, or remove the row."


def _key(name: str) -> str:
    """A spreadsheet turns the store 007 into 7, and our CSV files write the zone +north as '+north."""
    return name.lstrip("0") if name.isdecimal() else label_key(name.removeprefix("'"))


def _periods_done(table: SalesTable, periods: PlanPeriods, reached: set[PeriodLabel], given: int | None) -> int:
    """Up to the last period with sales, or the one before it if the file ends in the middle of it."""
    if not (numbers := sorted(at + 1 for at in table.labels["period"].values)):
        raise InvalidInput.at("rows", "The file has no units in the periods that are done: add them.")
    last = min(numbers[-1], periods.count)
    if not given and len(numbers) > 1 and periods.days_missing(last, reached):
        last -= 1
    # Orders need not come in every day, so these periods are over if the sender says so.
    for number in () if given and are_order_lines(table.roles) else {numbers[0], last}:
        if number <= last and (days := periods.days_missing(number, reached)):
            missing = f"{days[0]} to {days[-1]}" if days[1:] else days[0]
            raise InvalidInput.at(
                "rows",
                f"The file covers only a part of {periods.name(number)}, and lacks {missing}: export the whole period. "
                "If nothing was sold then, add rows with 0 units"
                + (", or say how many periods are over." if are_order_lines(table.roles) else "."),
            )
    if not given and not table.figures["units"][table.labels["period"].numbers() == last - 1].any():
        message = f"Nothing was sold in {periods.name(last)}, the file's last period: say how many periods are over."
        raise InvalidInput.at("periods_done", message)
    return given or last
