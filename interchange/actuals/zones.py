"""Which of a plan's zones a row of sales names."""

import difflib
from functools import cache

from interchange.errors import quoted
from interchange.sales_tables.cells import EMPTY, names_a_total
from interchange.tables.table import label_key
from solver_core.schema import Instance
from solver_core.schema.zone import Zone


class Zones:
    def __init__(self, instance: Instance) -> None:
        self._by_id = {zone.id: zone for zone in instance.zones}
        self._by_key = {_key(zone.id): zone for zone in instance.zones}
        self._left_out = set(map(_key, instance.evidence.zones_left_out or [])) if instance.evidence else set()
        self.named = cache(self._named)

    def fault_in(self, name: str | None) -> str | None:
        """Of a name that is no zone's. A total has none, nor has a zone that the plan left out of its history."""
        if not name:
            return EMPTY
        if names_a_total(name) or _key(name) in self._left_out:
            return None
        nearest = quoted(difflib.get_close_matches(name, self._by_id, n=1, cutoff=0)[0])
        return f"{quoted(name)} is not a zone of the plan: use an id such as {nearest}, or remove the row."

    def _named(self, name: str | None, retailer: str | None) -> Zone | None:
        """A place that several retailers serve is a zone for each, named as a history or a forecast names it."""
        names = [f"{retailer} {name}", f"{retailer}: {name}", name] if retailer else [name]
        found = (self._by_id.get(each) or self._by_key.get(_key(each)) for each in names if each)
        return next(filter(None, found), None)


def _key(name: str) -> str:
    """A spreadsheet turns the store 007 into 7, and our CSV files write the zone +north as '+north."""
    return name.lstrip("0") if name.isdecimal() else label_key(name.removeprefix("'"))
