"""The hedge as flat rows, for its CSV file and its sheet."""

from collections.abc import Iterator

from solver_core.schema import Instance, Plan
from solver_core.schema.risk import Hedge

HEDGE_HEADINGS = ("sku", "quantity", "zone", "period", "label", "start", "end", "hedged", "planned", "difference")


def hedge_rows(plan: Plan, instance: Instance, hedge: Hedge) -> Iterator[list[object]]:
    """The production of each period, and then each store's level on each of its delivery dates."""

    def row(quantity: str, zone: str | None, t: int, hedged: float, planned: float) -> list[object]:
        period = plan.periods[t]
        when = period.period, period.label, period.start, period.end
        return [instance.sku, quantity, zone, *when, *(round(x, 6) + 0.0 for x in (hedged, planned, hedged - planned))]

    for t, units in enumerate(hedge.production):
        yield row("production", None, t, units, plan.periods[t].production)
    for z, zone in enumerate(instance.zones):
        for t, level in enumerate(hedge.order_up_to.get(zone.id, ())):
            if level is not None:
                own = plan.periods[t].zones[z]
                yield row("order_up_to", zone.id, t, level, own.store_stock + own.sales.store + own.sales.online)
