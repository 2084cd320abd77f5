"""From the long table to what was sold in a plan's zones, periods and channels."""

import difflib
from contextlib import suppress
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import EMPTY
from interchange.sales.coded import Coded, Mask, groups_of
from interchange.sales.controls import SUPPORT, read_promotions
from interchange.sales.frame import printable
from interchange.sales.guesses import guess_roles, require
from interchange.sales.headings import likeness, names_a_total
from interchange.sales.log import choice
from interchange.sales.opening import keep_values
from interchange.sales.parameters import pair
from interchange.sales.period_labels import PeriodLabel
from interchange.sales.periods import period_labels
from interchange.sales.plan_periods import EARLIER, AnyRequest, PlanPeriods, instances_of, periods_of
from interchange.sales.products import are_order_lines, products_in, require_one_product
from interchange.sales.ranges import label_products
from interchange.sales.roles import Roles
from interchange.sales.summing import sum_up, undo_running_totals
from interchange.sales.table import SalesTable
from interchange.tables.table import label_key
from solver_core.game.words import listing
from solver_core.schema import CHANNELS, Instance, InvalidInput, PortfolioRequest, limits
from solver_core.schema.wording import either
from solver_core.schema.zone import Zone

_MOST_RETURNED = 0.25  # of the zones' periods
Instances = dict[str | None, Instance]  # by SKU


def replan_fields(roles: Roles, request: AnyRequest, done: int | None) -> dict[str, Any]:
    """The sales of the periods that are done, how many those are unless `done` says it, and the stores' stock.

    Rows of the periods that earlier plans have booked are its corrections.
    """
    instances = {instance.sku: instance for instance in instances_of(request)}
    is_range = isinstance(request, PortfolioRequest)
    table = _table_of_a_range(roles, instances) if is_range else _table_of(roles, *instances.values())
    _prefer_named_periods(roles, request)
    labels, heading = period_labels(table), roles["period"].heading
    periods = PlanPeriods(request, list(filter(None, labels.values)), table.options, heading, done)
    numbers = _numbers(table, labels, periods)
    passed = {label for label, number in numbers.items() if not EARLIER < number <= (done or number)}
    booked = _booked_periods(request, [label for label in passed if numbers[label] == EARLIER], table, heading)
    table.labels["period"] = labels
    table.figures["time"] = labels.numbers(lambda label: numbers[label] * 1e6 + periods.moment(label).toordinal())
    table.read_sales(only=~labels.test(passed.__contains__), needs_prices=False)
    table.check()
    undo_running_totals(table, table.figures["time"])
    table.leave_out(labels.test(lambda label: numbers[label] == EARLIER and label not in booked), "earlier")
    table.leave_out(table.labels["period"].test(lambda label: label in passed and label not in booked), "later")
    table.leave_out(table.lacks("units"), "gap")  # it went as planned
    reached = passed | set(table.labels["period"].values)
    _place_in_zones(table, instances, ~table.labels["period"].test(booked.__contains__))
    if not is_range:
        require_one_product(roles)
    table.labels["period"] = table.labels["period"].map(lambda label: booked.get(label, numbers[label] - 1))
    done = _periods_done(table, periods, reached, done)
    table.leave_out(table.labels["period"].numbers() >= done, "later")
    table.read_figures("stock", only=table.labels["period"].numbers() == done - 1)
    accounts = (account for instance in instances.values() for account in instance.accounts())
    supports = read_promotions(table, {offer.id for account in accounts for offer in account.offers})
    sum_up(table)
    _settle_returns(table)
    is_earlier, before = table.labels["period"].numbers() < 0, len(request.review.periods) if request.review else 0
    earlier_sales = [_sale(table, entry, [], before) for entry in np.flatnonzero(is_earlier).tolist()]
    table.leave_out(is_earlier, "booked")
    table.log.reading.calendar = "The plan's periods."
    table.describe(periods_of(request)[:done])
    if is_range and (missing := [str(sku) for sku in instances if sku not in table.labels["product"].values]):
        message = f"The file has no sales of {listing(missing)}, which are taken to have gone as planned."
        table.log.notice("products_without_sales", message)
    stocks = _store_stocks(table)
    fields = {"periods_done": done, "sales": [_sale(table, entry, supports) for entry in range(len(table))]}
    if is_range:
        fields["products"] = [{"sku": sku, "store_stock": own} for sku, own in stocks.items()]
    return fields | {"earlier_sales": earlier_sales, "store_stock": stocks.get(None, {})}


def _prefer_named_periods(roles: Roles, request: AnyRequest) -> None:
    """A replan's own CSV numbers its periods from 1, and not from the season's start. Their names leave no doubt."""
    if not request.review or "period" in roles.decided or "period" not in roles or not roles["period"].holds_numbers:
        return
    season = [*request.review.periods, *periods_of(request)]
    names = {label_key(str(name)) for period in season for name in (period.label, period.start) if name}
    for at in roles.unused():
        column = roles.frame.columns[at]
        is_named = not column.holds_numbers or column.heading == "label"
        is_as_fine = len(column.texts.values) >= len(roles["period"].texts.values)
        if is_named and is_as_fine and names.issuperset(map(label_key, column.texts.values)):
            roles.take("period", at)
            return


def _store_stocks(table: SalesTable) -> dict[str | None, dict[str, float]]:
    """By SKU and zone. The store's own row holds over that of its online channel."""
    labels, stock, stocks = table.labels, table.figures["stock"], dict[str | None, dict[str, float]]()
    for channel in ("online", "store"):
        for i in np.flatnonzero(~np.isnan(stock) & labels["channel"].test(channel.__eq__)):
            stocks.setdefault(labels["product"][i], {})[labels["zone"][i]] = float(stock[i])
    return stocks


def _table_of_a_range(roles: Roles, instances: Instances) -> SalesTable:
    """The rows of other products, such as a rival's, are left out."""
    by_key = {_key(str(sku)): sku for sku in instances}
    columns = [*([roles.at["product"]] if "product" in roles else []), *roles.unused()]
    found = {at: sum(_key(name) in by_key for name in roles.frame.columns[at].texts.values) for at in columns}
    worded = [at for at in columns if not roles.frame.columns[at].holds_figures and found[at] > len(instances) / 2]
    if "product" not in roles.decided and worded and not found.get(roles.at.get("product", -1)):
        roles.take("product", max(worded, key=found.__getitem__))  # whatever its heading, it holds the plan's SKUs
    guess_roles(roles)
    _settle_zone_column(roles, {label_key(zone.id) for instance in instances.values() for zone in instance.zones})
    table = SalesTable(roles)
    if not len(table):
        raise InvalidInput.at("rows", "There are no rows under the headings: add some.")
    label_products(table)
    names = table.labels["product"]
    if "product" not in roles and len(instances) > 1:
        remedy = "add a column with each row's SKU" + either(", or name it, as in columns=product:Article", "")
        raise InvalidInput.at("columns", f"The plan has several products, and no column tells them apart: {remedy}.")
    table.labels["product"] = names.map(
        lambda name: (
            (name if name in instances else by_key.get(_key(name))) if "product" in roles else next(iter(instances))
        )
    )
    if table.lacks("product").all():
        given, planned = (listing([quoted(str(name)) for name in own], 3) for own in (names.values, instances))
        raise InvalidInput.at(
            "rows", f"The file has the sales of {given}, and the plan is for {planned}: use its SKUs."
        )
    table.leave_out(table.lacks("product"), "product")
    require(roles, ["zone"] if "zone" not in roles and any(own.zones[1:] for own in instances.values()) else [])
    return table


def _settle_zone_column(roles: Roles, zones: set[str]) -> None:
    if "zone" in roles.guessed and len(zones) == 1 and not likeness(roles["zone"].heading, "zone", roles.kind):
        del roles.at["zone"]  # it was only the first column
    roles.planned_zones = zones


def _table_of(roles: Roles, instance: Instance) -> SalesTable:
    guess_roles(roles)
    _settle_zone_column(roles, {label_key(zone.id) for zone in instance.zones})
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


def _booked_periods(
    request: AnyRequest, labels: list[PeriodLabel], table: SalesTable, heading: str
) -> dict[PeriodLabel, int]:
    """Of the labels before the plan, those of a whole period that an earlier plan has booked. The last is −1."""
    if not (request.review and request.review.periods and labels):
        return {}
    past, numbers = PlanPeriods(request, labels, table.options, heading, past=True), {}
    for label in labels:
        with suppress(BadValue):
            numbers[label] = past.number_of(label)
    whole = {n for n in set(numbers.values()) if EARLIER < n <= past.count and not past.days_missing(n, labels)}
    return {label: number - past.count - 1 for label, number in numbers.items() if number in whole}


def _settle_returns(table: SalesTable) -> None:
    """A plan cannot sell less than nothing, so a few such periods count as 0."""
    if (negative := table.figures["units"] < 0).sum() > _MOST_RETURNED * len(table):
        table.refuse(negative, "units", "The returns outweigh this period's sales: leave them out.")
        table.check()
    if negative.any():
        table.figures["units"][negative] = 0
        message = f"Where the returns outweigh a period's sales, 0 units are taken ({table.frame.names_of(negative)})."
        table.log.notice("returns_set_aside", message)


def _sale(table: SalesTable, entry: int, supports: list[str], periods_before: int = 0) -> dict[str, Any]:
    labels, figures = table.labels, table.figures
    shares = {name: figures[SUPPORT + name][entry] for name in supports}
    return {
        "sku": labels["product"][entry],
        "zone": labels["zone"][entry],
        "period": periods_before + labels["period"][entry] + 1,
        "channel": labels["channel"][entry],
        "units": float(figures["units"][entry]),
        "price": float(price) if 1e-6 <= (price := figures["price"][entry]) <= limits.MAX_MONEY else None,
        "promoted": None if np.isnan(share := figures["promoted"][entry]) else bool(share >= 0.5),
        "support": {name: bool(own >= 0.5) for name, own in shares.items() if not np.isnan(own)} or None,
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


def _place_in_zones(table: SalesTable, instances: Instances, is_due: Mask) -> None:
    """The zones become the plan's ids, and each entry gets a channel that its zone has. Only the entries that are
    `is_due` can be at fault.
    """
    table.figures["due"] = is_due.astype(float)  # as a figure, it follows the entries that are kept
    table.read_places()
    table.check()
    instances = {None: next(iter(instances.values()))} | instances
    by_id, by_key = (
        {sku: {key(zone.id): zone for zone in own.zones} for sku, own in instances.items()} for key in (str, _key)
    )
    left_out = {_key(name) for own in instances.values() if own.evidence for name in own.evidence.zones_left_out or ()}
    of_others = {key for own in by_key.values() for key in own}  # a product need not be planned in every zone

    def zone_named(sku: str | None, retailer: str | None, name: str | None) -> Zone | None:
        """A place that several retailers serve is a zone for each, named as a history or a forecast names it."""
        names = [f"{retailer} {name}", f"{retailer}: {name}", name] if retailer else [name]
        found = (by_id[sku].get(each) or by_key[sku].get(_key(each)) for each in names if each)
        return next(filter(None, found), None) if "zone" in table.roles else instances[sku].zones[0]

    def place(
        sku: str | None, retailer: str | None, name: str | None, channel: str | None, has_sold: bool
    ) -> tuple[str, str] | None:
        """Raises `BadValue` with the column and the fault, unless nothing was sold there."""
        if not (zone := zone_named(sku, retailer, name)):
            if not has_sold or (name and (names_a_total(name) or _key(name) in left_out or _key(name) in of_others)):
                return None
            raise BadValue("zone", _ask_for_zone(table, name, list(by_id[sku])) if name else EMPTY)
        own = [each for each in CHANNELS if zone.has(each)]
        if has_sold and not channel and "channel" in table.roles and len(own) > 1:
            raise BadValue("channel", f"Is empty: write {' or '.join(own)}.")
        if (channel := channel or (own[0] if len(own) == 1 else "store")) not in own and has_sold:
            message = f"Zone {quoted(zone.id)} has no {channel} channel in the plan: give the row one that it has."
            raise BadValue("channel", message)
        return (zone.id, channel) if channel in own else None

    named = Coded.joined(*(table.labels[role] for role in ("product", "retailer", "zone", "channel")))
    places: list[tuple[str, str] | None] = [None] * len(named.values)
    sold = np.flatnonzero(table.figures["units"] * table.figures.pop("due"))[::-1]
    first_sold = dict(zip(named.codes[sold].tolist(), sold.tolist(), strict=True))
    for code, (sku, retailer, name, channel) in enumerate(named.values):
        try:
            places[code] = place(sku, retailer, name, channel, code in first_sold)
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
    if not (numbers := sorted(at + 1 for at in table.labels["period"].values if at >= 0)):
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
