"""The sheet of values that vary by period. Each row takes the place of one number on another sheet."""

from typing import Any

from interchange.errors import BadValue
from interchange.tables.table import Row, heading_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Records, unknown
from interchange.workbooks.joining import Roster

_FIELDS = {heading_key(name): name for name in layout.VARYING}


class _Misplaced(BadValue):
    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


def add_varying(instance: dict[str, Any], records: Records, rosters: dict[str, Roster]) -> None:
    for row in records.rows:
        try:
            _replace(instance, records, row, rosters)
        except _Misplaced as error:
            records.refuse(records.cell(row, error.column), str(error))


def _replace(instance: dict[str, Any], records: Records, row: Row, rosters: dict[str, Roster]) -> None:
    label = records.cell(row, "field")
    if not (field := _FIELDS.get(heading_key(label.value))):
        raise _Misplaced("field", f"{unknown('field', label.text, layout.VARYING)} Use {', '.join(layout.VARYING)}.")
    *above, name = layout.VARYING[field]
    names = {key: records.cell(row, key).text for key in layout.VARYING_KEYS}
    for key, text in names.items():
        if bool(text) != (f"[{key}]" in above):
            remedy = "leave this empty" if text else "fill this in"
            raise _Misplaced(key, f"{field} is {'not ' * bool(text)}given by {key}: {remedy}.")
    part: Any = instance
    for step in above:
        if roster := rosters.get(key := step.strip("[]")):
            if (i := roster.position(names[key])) is None:
                raise _Misplaced(key, roster.unknown(names[key]))
            part = roster.entries[i]
        else:
            part = part.get(heading_key(names[key]) if key in names else step, {})
    if isinstance(single := part.get(name), list):
        raise _Misplaced("field", f"Duplicate of row {single[0].row}: give each value once.")
    if not isinstance(single, Cell):
        sheet = layout.DEMAND if "demand" in above else layout.FORECAST
        raise _Misplaced("channel", f"The sheet '{sheet}' has no {field} for this zone and channel: correct one.")
    if single.filled and not single.says(layout.VARIES) and not label.overrides(single):
        if single.overrides(label):
            return
        raise _Misplaced("field", f"Is also given as one number ({single.place}): empty one of the two.")
    part[name] = records.series(row)
