"""From the long table to what was sold in a plan's zones, periods and channels."""

import difflib
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import EMPTY
from interchange.sales.coded import Coded, groups_of
from interchange.sales.headings import PRODUCTS, likeness, names_a_total, says
from interchange.sales.period_labels import PeriodLabel
from interchange.sales.plan_periods import EARLIER, PlanPeriods
from interchange.sales.roles import Roles
from interchange.sales.table import SalesTable
from interchange.tables.table import label_key
from solver_core.schema import CHANNELS, Instance, InvalidInput, Request
from solver_core.schema.zone import Zone


def replan_fields(roles: Roles, request: Request, done: int | None) -> dict[str, Any]:
    """The sales of the periods that are done, how many those are unless `done` says it, and the stores' stock."""
    _settle(roles, request.instance)
    table = SalesTable(roles)
    labels = table.period_labels()
    periods = PlanPeriods(request, list(filter(None, labels.values)), roles["period"].heading, done)
    numbers = _numbers(table, labels, periods)
    table.labels["period"] = labels
    reached = {label for label, number in numbers.items() if not EARLIER < number <= (done or number)}
    table.leave_out(labels.test(lambda label: numbers[label] == EARLIER), "earlier")
    table.leave_out(table.labels["period"].test(reached.__contains__), "later")
    table.read_figures("units", signed=True)
    table.leave_out(table.lacks("units"), "gap")  # it went as planned
    reached |= set(table.labels["period"].values)
    _place_in_zones(table, request.instance)
    table.refuse_duplicates()
    moments = table.labels["period"].numbers(lambda label: periods.moment(label).toordinal())
    table.labels["period"] = table.labels["period"].map(lambda label: numbers[label] - 1)
    done = _periods_done(table, periods, reached, done)
    at = table.labels["period"].numbers()
    table.leave_out(at >= done, "later")
    table.sum_up(moments[at < done])
    table.read_figures("stock", only=table.labels["period"].numbers() == done - 1)
    units, stock = table.figures["units"], table.figures["stock"]
    table.refuse(units < 0, "units", "The returns outweigh this period's sales: leave them out.")
    table.frame.check()
    table.reading.calendar = "As the plan's."
    zones, channels = table.labels["zone"], table.labels["channel"]
    sales = [
        {"zone": zones[i], "period": table.labels["period"][i] + 1, "channel": channels[i], "units": float(units[i])}
        for i in range(len(table))
    ]
    counted = np.flatnonzero(~np.isnan(stock))
    store_stock = {zones[i]: float(stock[i]) for name in ("online", "store") for i in counted if channels[i] == name}
    return {"periods_done": done, "sales": sales, "store_stock": store_stock}


def _settle(roles: Roles, instance: Instance) -> None:
    """Nobody confirms the guess at the columns here, so two that are equally likely are refused."""
    roles.guess()
    headings = roles.frame.headings
    for role in sorted({"units", "stock"}.intersection(roles.guessed)):
        heading = roles[role].heading
        for rival in (headings[at] for at in roles.likely(role)):
            if likeness(rival, role, roles.kind) == likeness(heading, role, roles.kind):
                message = f"Both {quoted(heading)} and {quoted(rival)} could hold the {role}: say which, as in"
                raise InvalidInput.at("columns", f"{message} columns={quoted(f'{role}:{heading}')[1:-1]}")
    for at in (at for at in range(len(headings)) if instance.sku and says(headings[at], PRODUCTS)):
        if label_key(instance.sku) in map(label_key, roles.frame.columns[at].texts.values):
            roles.keep(at, instance.sku or "")
    if "zone" in roles.guessed and len(instance.zones) == 1 and not likeness(roles["zone"].heading, "zone", roles.kind):
        del roles.at["zone"]
    roles.require(["zone"] if "zone" not in roles and len(instance.zones) > 1 else [])


def _numbers(table: SalesTable, labels: Coded, periods: PlanPeriods) -> dict[PeriodLabel, int]:
    """Each label's period in the plan. One that names none is refused in its first row."""
    numbers = {}
    for entry in groups_of(labels.codes)[1]:
        try:
            if not (label := labels[entry]):
                raise BadValue(EMPTY)
            numbers[label] = periods.number_of(label)
        except BadValue as error:
            table.refuse([entry], "period", str(error))
    table.frame.check()
    if not any(EARLIER < number <= periods.count for number in numbers.values()):
        names = [quoted(label.text) for label in numbers]
        found = f"Its rows run from {names[0]} to {names[-1]}" if names else "It has no rows"
        raise InvalidInput.at("rows", f"The file has no sales in the plan's periods. {found}. {periods.described}")
    return numbers


def _place_in_zones(table: SalesTable, instance: Instance) -> None:
    """The zones become the plan's ids, and each entry gets a channel that its zone has."""
    table.read_places()
    table.frame.check()
    by_id, by_key = {zone.id: zone for zone in instance.zones}, {_key(zone.id): zone for zone in instance.zones}
    left_out = set(map(_key, instance.evidence.zones_left_out or [])) if instance.evidence else set()

    def zone_named(retailer: str | None, name: str | None) -> Zone | None:
        """A place that several retailers serve is a zone for each, named as a history or a forecast names it."""
        names = [f"{retailer} {name}", f"{retailer}: {name}", name] if retailer else [name]
        found = (by_id.get(each) or by_key.get(_key(each)) for each in names if each)
        return next(filter(None, found), None) if "zone" in table.roles else instance.zones[0]

    def place(retailer: str | None, name: str | None, channel: str | None) -> tuple[str, str] | None:
        """Raises `BadValue` with the column and the fault."""
        if not (zone := zone_named(retailer, name)):
            if name and (names_a_total(name) or _key(name) in left_out):
                return None
            nearest = quoted(difflib.get_close_matches(name or "", by_id, n=1, cutoff=0)[0])
            message = f"{quoted(name)} is not a zone of the plan: use an id such as {nearest}, or remove the row."
            raise BadValue("zone", message if name else EMPTY)
        own = [each for each in CHANNELS if zone.has(each)]
        if not channel and "channel" in table.roles and len(own) > 1:
            raise BadValue("channel", f"Is empty: write {' or '.join(own)}.")
        if (channel := channel or (own[0] if len(own) == 1 else "store")) not in own:
            message = f"Zone {quoted(zone.id)} has no {channel} channel in the plan: give the row one that it has."
            raise BadValue("channel", message)
        return zone.id, channel

    named = Coded.joined(*(table.labels[role] for role in ("retailer", "zone", "channel")))
    places: list[tuple[str, str] | None] = [None] * len(named.values)
    for code, names in enumerate(named.values):
        try:
            places[code] = place(*names)
        except BadValue as error:
            sold = np.flatnonzero((named.codes == code) & (table.figures["units"] != 0))
            table.refuse(sold[:1].tolist(), *error.args)
    table.frame.check()
    placed = Coded(places, named.codes)
    table.labels["zone"] = placed.map(lambda own: own and own[0])
    table.labels["channel"] = placed.map(lambda own: own and own[1])
    table.leave_out(~placed.test(bool), "zone")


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
    for number in {numbers[0], last}:
        if number <= last and (days := periods.days_missing(number, reached)):
            missing = f"{days[0]} to {days[-1]}" if days[1:] else days[0]
            raise InvalidInput.at(
                "rows",
                f"The file covers only a part of {periods.name(number)}, and lacks {missing}: export the whole period. "
                "If nothing was sold then, add rows with 0 units.",
            )
    if not given and not table.figures["units"][table.labels["period"].numbers() == last - 1].any():
        message = f"Nothing was sold in {periods.name(last)}, the file's last period: say how many periods are over."
        raise InvalidInput.at("periods_done", message)
    return given or last
