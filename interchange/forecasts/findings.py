"""What to check in a forecast that could be read."""

import math
from collections.abc import Iterator, Sequence

from interchange.errors import quoted
from solver_core.game.words import listing
from solver_core.schema.plan import Notice
from solver_core.seasons.demand_forecast import ZoneForecast

_ROUNDING = 1e-3  # of a total


def about_gaps(gaps: Sequence[str], empty_zones: Sequence[str]) -> Iterator[Notice]:
    if gaps:
        yield Notice(code="units_missing", message=f"No units are given, so 0 is taken, for {listing(gaps)}.")
    if empty_zones:
        message = f"These zones have no units, and are left out: {listing(empty_zones)}."
        yield Notice(code="no_customers", message=message)


def about_totals(zones: Sequence[ZoneForecast]) -> Iterator[Notice]:
    """A row that is labelled as a total was passed over. This one could also be a large zone, so it stays."""
    units = {zone.id: [*map(sum, zip(*(each.units for each in zone.channels.values()), strict=True))] for zone in zones}
    largest = max(units, key=lambda name: sum(units[name]))
    in_all = map(sum, zip(*units.values(), strict=True))
    if len(zones) > 2 and all(
        math.isclose(2 * own, total, rel_tol=_ROUNDING) for own, total in zip(units[largest], in_all, strict=True)
    ):
        yield Notice(
            code="total_zone",
            message=f"Zone {quoted(largest)} sells as much as all the others together, in every period. If it is their "
            "total, remove it, or every unit is planned twice.",
        )
