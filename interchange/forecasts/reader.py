"""Read a forecast, and check what spans its rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median_low
from typing import Unpack

from interchange.errors import TooLarge
from interchange.forecasts.cells import Cells
from interchange.forecasts.findings import about_gaps, about_totals
from interchange.forecasts.layout import FORECAST, HEADINGS, column_named, layout_of, table_in
from interchange.forecasts.periods import in_order, year_among
from interchange.limits import MAX_ROWS
from interchange.sales_tables.parameters import pairs_in, rows_with
from interchange.sales_tables.period_labels import dated
from interchange.sales_tables.sources import Sent, Source, open_grids
from interchange.tables.table import Table, heading_key
from interchange.values.numbers import DecimalMark
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.evidence import Seen
from solver_core.schema.instance import Channel, Period
from solver_core.schema.plan import Notice
from solver_core.seasons.demand_forecast import SHIPPED, DemandForecast, Series, ZoneForecast

_SOLE_ZONE = "all"
_NO_PERIOD = ""


@dataclass(frozen=True)
class _Entry:
    row: int  # an index into the table's rows
    units: float | None
    price: float | None
    lead_time: float | None


@dataclass
class _Terms:
    """Each row's, where the table has columns for them."""

    wholesale_prices: dict[str, list[float]] = field(default_factory=dict)  # by retailer
    unit_costs: list[float] = field(default_factory=list)

    def add(self, retailer: str, wholesale_price: float | None, unit_cost: float | None) -> None:
        if wholesale_price:
            self.wholesale_prices.setdefault(retailer, []).append(wholesale_price)
        if unit_cost:
            self.unit_costs.append(unit_cost)

    def notices(self) -> Iterator[Notice]:
        given = {"A retailer's wholesale price": self.wholesale_prices.values(), "The unit cost": [self.unit_costs]}
        for name, lists in given.items():
            if any(len(set(values)) > 1 for values in lists):
                message = f"{name} differs from row to row, and a season has one. The middle one is used."
                yield Notice(code="terms_differ", message=message)


_Entries = dict[str, dict[Channel, dict[str, _Entry]]]  # by zone, channel and period


def read_forecast(
    body: bytes,
    *,
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    decimal_mark: DecimalMark | None = None,
    **sent: Unpack[Sent],
) -> DemandForecast:
    """Units by zone, channel and period, long or wide, or a year's totals. `columns` and `where` are as for history.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    mapping, wanted = pairs_in(columns, "columns"), pairs_in(where, "where")
    named = [*filter(None, mapping.values()), *wanted]
    opened = open_grids(body, FORECAST, named, sent)
    table = _chosen([table for grid in opened.grids if (table := table_in(grid, named)) and table.rows])
    filters = {column_named(table, heading, "where"): value for heading, value in wanted.items()}
    rows = list(range(len(table.rows)))
    for column, value in filters.items():
        rows = rows_with(table, rows, column, value)
    cells = Cells(Source(opened, table, decimal_mark), layout_of(table, mapping, list(filters)), rows)
    entries, retailers, terms = _entries(cells)
    labels = list(dict.fromkeys(label for zone in entries.values() for series in zone.values() for label in series))
    _check_size(len(entries), len(labels))
    labels = labels if cells.layout.across == "period" else in_order(labels)
    notices = [*cells.notices(list(entries))]
    if (year := year_among(labels)) is not None and len(labels) > 1:
        notices.append(Notice(code="latest_year_used", message=f"Of the years' totals, those of {year} are used."))
    labels = labels if year is None else [year]
    zones = [
        ZoneForecast(name, channels, retailers.get(name))
        for name, zone in entries.items()
        if (channels := dict(_series(zone, labels, year is not None)))
    ]
    if not zones:
        raise InvalidInput.at("rows", "The forecast has no units: give what customers would buy in each zone.")
    kept = {zone.id for zone in zones}
    notices += about_gaps(_gaps(entries, zones, labels), [name for name in entries if name not in kept])
    return DemandForecast(
        zones,
        dated(labels) if year is None else [Period(label=year or None)],
        is_year=year is not None,
        wholesale_prices={name: median_low(prices) for name, prices in terms.wholesale_prices.items()},
        unit_cost=median_low(terms.unit_costs) if terms.unit_costs else None,
        notices=[*notices, *about_totals(zones), *terms.notices()],
    )


def _chosen(tables: Sequence[Table]) -> Table:
    """A sheet named Forecast, or else the first of those with the most known headings."""
    if not tables:
        raise InvalidInput.at("rows", "There is no table: send a row of headings, and under it a row for each zone.")
    known = set(map(heading_key, HEADINGS))
    table = max(
        tables,
        key=lambda each: (heading_key(each.sheet) == "forecast", len(known & set(map(heading_key, each.header.cells)))),
    )
    if len(table.rows) > MAX_ROWS:
        raise TooLarge(f"The forecast has more than the limit of {MAX_ROWS:,} rows: send one product at a time.")
    return table


def _entries(cells: Cells) -> tuple[_Entries, dict[str, str], _Terms]:
    """With each zone's retailer. A region that several retailers serve is a zone for each."""
    entries: dict[tuple[str, str], dict[Channel, dict[str, _Entry]]] = {}
    terms = _Terms()
    for i, names in cells.data_rows():
        price, retailer = cells.positive(i, "price"), names.get("retailer", "")
        terms.add(retailer or SOLE_RETAILER, cells.positive(i, "wholesale_price"), cells.positive(i, "unit_cost"))
        for column in cells.layout.units:
            own = names | cells.named_by_heading(column)
            zone, period = own.get("zone", retailer or _SOLE_ZONE), own.get("period", _NO_PERIOD)
            channel = next(name for name in CHANNELS if name == own.get("channel", "store"))
            lead_time = cells.positive(i, "lead_time") if channel in SHIPPED else None
            entry = _Entry(i, cells.units(i, column), price, lead_time)
            first = entries.setdefault((retailer, zone), {}).setdefault(channel, {}).setdefault(period, entry)
            if first is not entry:
                cells.refuse_repeat(i, first.row, column)
                break
    cells.check()
    served = Counter(zone for _, zone in entries)
    ids = {(retailer, zone): f"{retailer}: {zone}" if served[zone] > 1 else zone for retailer, zone in entries}
    if len(set(ids.values())) < len(ids):
        raise InvalidInput.at("rows", "Several retailers have a zone of the same name: give each zone its own.")
    return {ids[key]: zone for key, zone in entries.items()}, {ids[key]: key[0] for key in entries if key[0]}, terms


def _check_size(zones: int, periods: int) -> None:
    sizes = {
        "zones": (zones, limits.MAX_ZONES),
        "periods": (periods, limits.MAX_PERIODS),
        "zones × periods": (zones * periods, limits.MAX_ZONE_PERIODS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InvalidInput.at("rows", f"The forecast has {size:,} {what}, and the limit is {limit:,}: merge some.")


def _series(
    zone: dict[Channel, dict[str, _Entry]], labels: list[str], is_year: bool
) -> Iterator[tuple[Channel, Series]]:
    """A channel without any units is not there."""
    for channel, by_period in zone.items():
        entries = [by_period.get(label) for label in labels]
        units = [(entry.units or 0.0) if entry else 0.0 for entry in entries]
        if any(units):
            prices, lead_times = ([getattr(entry, name, None) for entry in entries] for name in ("price", "lead_time"))
            yield (
                channel,
                Series(units, _carried(prices), _carried(lead_times), Seen(usual_units=units[0]) if is_year else None),
            )


def _carried(values: list[float | None]) -> float | list[float] | None:
    """An empty cell has the value before it. One number stands for all, where they are the same."""
    if (last := next(filter(None, values), None)) is None:
        return None
    filled = [last := value or last for value in values]
    return filled if len(set(filled)) > 1 else last


def _gaps(entries: _Entries, zones: Sequence[ZoneForecast], labels: Sequence[str]) -> list[str]:
    gaps = (
        f"{zone.id} in {label}"
        for zone in zones
        for channel in zone.channels
        for label in labels
        if getattr(entries[zone.id][channel].get(label), "units", None) is None
    )
    return list(dict.fromkeys(gaps))
