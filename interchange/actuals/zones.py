"""Which of a plan's zones a row of sales names."""

import difflib

from interchange.errors import BadValue, quoted
from interchange.tables.table import is_total, label_key
from solver_core.schema import Instance
from solver_core.schema.zone import Zone


class Zones:
    def __init__(self, instance: Instance) -> None:
        self._by_id = {zone.id: zone for zone in instance.zones}
        self._by_key = {_key(zone.id): zone for zone in instance.zones}
        self._left_out = set(map(_key, instance.evidence.zones_left_out or [])) if instance.evidence else set()

    def named(self, name: str | None, retailer: str | None) -> Zone | None:
        """None for a total, and for a zone that the history had and the plan left out. Raises `BadValue`."""
        if not name:
            raise BadValue("Is empty: fill it in, or remove the row.")
        # A place that several retailers serve is a zone for each, named as a history or a forecast names it.
        for each in [*([f"{retailer} {name}", f"{retailer}: {name}"] if retailer else []), name]:
            if zone := self._by_id.get(each) or self._by_key.get(_key(each)):
                return zone
        if is_total(name) or _key(name) in self._left_out:
            return None
        nearest = quoted(difflib.get_close_matches(name, self._by_id, n=1, cutoff=0)[0])
        raise BadValue(f"{quoted(name)} is not a zone of the plan: use an id such as {nearest}, or remove the row.")


def _key(name: str) -> str:
    """A spreadsheet turns the store 007 into 7."""
    return name.lstrip("0") if name.isdecimal() else label_key(name)
