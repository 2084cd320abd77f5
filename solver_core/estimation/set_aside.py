"""What the screening set aside, in the history's own names, and what the caller wants kept."""

import calendar
import datetime
from collections import defaultdict

from solver_core.estimation.history import History
from solver_core.estimation.panel import Indices
from solver_core.estimation.results import Reason, SetAside
from solver_core.estimation.sales_array import SalesArray
from solver_core.schema import CHANNELS, InvalidInput
from solver_core.schema.plan import Notice
from solver_core.schema.wording import either

_ALL = "all"
_NAMED = 5  # in a warning
_MOST_LISTED = 1_000
_KEEP_SALES = "“Sales to keep”"
_TYPO = "Correct the file if it is a slip."
_MESSAGES: dict[Reason, str] = {
    "closed": "Nothing has sold of late, so these are taken as closed and no sales are planned there: {}.",
    "wild_units": "The fit set aside sales that are far from what their price and their time explain: {}. " + _TYPO,
    "wild_price": "The fit set aside prices that are far from all others: {}. " + _TYPO,
    "wild_market_size": "The fit set aside market sizes that are far from all others: {}. " + _TYPO,
    "wild_wholesale_price": "The fit set aside wholesale prices that are far from all others: {}. " + _TYPO,
    "returns": "The fit set aside periods in which more was returned than sold: {}.",
    "not_yet_open": "The fit set aside the time before the first sale, as not yet open or listed: {}.",
    "closed_weekday": "These days of the week have no trade, so no sales are planned on them: {}.",
    "closed_each_year": "These times of the year have no trade, so no sales are planned in them: {}.",
    "no_trade": "The fit set aside periods without a sale where many were due, as closed or out of stock: {}. The "
    "forecast takes it that trade goes on.",
}
_ALL_STOPPED = (
    "Nothing has sold in any zone of late. The forecast takes it that sales start again as they last were: check that "
    "the product is still listed."
)


class SetAsideLog:
    def __init__(self, history: History, first_day: datetime.date | None, keep: str) -> None:
        self._zones, self._first_day = history.zones, first_day
        self._labels = dict(zip(history.timeline.steps, history.timeline.labels, strict=True))
        self._names_channels = SalesArray.of(history.sales).has_several_channels
        self._keep = {name.casefold(): name for name in self._names_in(keep)}
        self._found: dict[Reason, list[tuple[SetAside, str]]] = defaultdict(list)
        self.have_all_stopped = False

    def add(
        self,
        reason: Reason,
        zone: int,
        channel: int,
        steps: Indices,
        value: float | None = None,
        expected: float | None = None,
    ) -> bool:
        """False if the caller keeps it."""
        name, first, last = self._zones[zone], self._label(steps[0]), self._label(steps[-1])
        if any(each.casefold() in self._keep for each in (_ALL, name, f"{name}:{first}")):
            return False
        entry = SetAside(
            zone=name,
            channel=CHANNELS[channel],
            reason=reason,
            first_period=first,
            last_period=last,
            periods=len(steps),
            value=value,
            expected=expected and float(f"{expected:.3g}"),
        )
        self._found[reason].append((entry, self._when(entry, steps)))
        return True

    def check_names(self, *others: "SetAsideLog") -> None:
        """A misspelt name must not pass for having been kept. It may be of one of the `others`' products."""
        for key, name in self._keep.items():
            if not any(log._knows(key) for log in (self, *others)):
                example = f"{self._zones[0]}:{self._labels[0]}"
                message = f"'{name[:100]}' is not in the history: give '{_ALL}', a zone, or one like '{example}'."
                raise InvalidInput.at("keep_sales", message)

    def _knows(self, key: str) -> bool:
        zones = {zone.casefold() for zone in self._zones}
        places = (at for at, letter in enumerate(key) if letter == ":")
        periods = (key[at + 1 :] for at in places if key[:at] in zones)
        return key == _ALL or key in zones or any(map(self._is_period, periods))

    def entries(self) -> list[SetAside]:
        return [entry for reason in _MESSAGES for entry, _ in self._found[reason]][:_MOST_LISTED]

    def notices(self) -> list[Notice]:
        stopped = [Notice(code="zone_stopped", message=_ALL_STOPPED)] if self.have_all_stopped else []
        return stopped + [self._notice(reason) for reason in _MESSAGES if self._found[reason]]

    def _notice(self, reason: Reason) -> Notice:
        places: dict[str, list[str]] = defaultdict(list)
        for entry, when in self._found[reason]:
            places[when].append(f"{entry.zone} ({entry.channel})" if self._names_channels else entry.zone)
        named = _some([f"{_some(zones, ', ')} {when}" for when, zones in places.items()], "; ")
        first = self._found[reason][0][0]
        name = f"{first.zone}:{first.first_period}"
        keep = either(f"give keep_sales={name}, or keep_sales={_ALL}", f"enter {name} or {_ALL} as {_KEEP_SALES}")
        aim = "To count one as no sales" if reason == "returns" else "To keep one as it is"
        return Notice(code=reason, message=f"{_MESSAGES[reason].format(named)} {aim}, {keep}.")

    def _when(self, entry: SetAside, steps: Indices) -> str:
        if entry.reason == "closed":
            return f"since {entry.first_period}"
        if entry.reason == "closed_weekday" and self._first_day:
            days = sorted(set(((steps + self._first_day.weekday()) % 7).tolist()))
            return "on " + " and ".join(f"{calendar.day_name[day]}s" for day in days)
        if entry.value is not None:
            usual = "" if entry.expected is None else f", where about {entry.expected:,.10g} was expected"
            return f"in {entry.first_period} ({entry.value:,.10g}{usual})"
        if entry.periods == 1:
            return f"in {entry.first_period}"
        return f"in {entry.periods} periods from {entry.first_period} to {entry.last_period}"

    def _label(self, step: int) -> str:
        """A period that has no row in any zone has no label either."""
        if step in self._labels:
            return self._labels[step]
        return str(self._first_day + datetime.timedelta(days=int(step))) if self._first_day else f"period {step + 1}"

    def _is_period(self, key: str) -> bool:
        return any(self._label(step).casefold() == key for step in range(max(self._labels) + 1))

    def _names_in(self, item: str) -> list[str]:
        """Commas part them, except those within a zone's name or a period's label."""
        texts = [text for text in (*self._zones, *self._labels.values()) if "," in text and text in item]
        for text in texts:
            item = item.replace(text, text.replace(",", "\0"))
        return [name.strip().replace("\0", ",") for name in item.split(",") if name.strip()]


def _some(names: list[str], separator: str) -> str:
    return separator.join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
