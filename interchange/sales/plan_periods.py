"""Which of a plan's periods a row of sales falls in: by its label, or else its date, or else its number."""

import datetime
from collections.abc import Collection, Mapping
from itertools import accumulate, pairwise

from interchange.errors import BadValue, quoted
from interchange.sales.period_labels import (
    PeriodLabel,
    PeriodNumber,
    Unit,
    are_last_days,
    days_in,
    days_without_year,
    is_fiscal,
    number_in,
    unit_named,
)
from interchange.sales.spans import Span, days_missing, span_of, spans_from, spans_of
from interchange.tables.table import label_key
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import Instance, PortfolioRequest, Request
from solver_core.schema.instance import Period

EARLIER = 0
AnyRequest = Request | PortfolioRequest


def instances_of(request: AnyRequest) -> list[Instance]:
    return [request.instance] if isinstance(request, Request) else [own.instance for own in request.products]


def periods_of(request: AnyRequest) -> list[Period]:
    """In a portfolio, those of a product that has dates, or else labels."""
    given = (own.periods or [Period()] * own.period_count for own in instances_of(request))
    return max(given, key=lambda own: (bool(own[0].start), bool(own[0].label)))


class PlanPeriods:
    """A file's periods beside those of a plan, whose season may have begun with an earlier plan."""

    def __init__(
        self,
        request: AnyRequest,
        given: Collection[PeriodLabel],
        options: ReadingOptions,
        heading: str = "",
        done: int | None = None,
        *,
        past: bool = False,
    ) -> None:
        """With `past`, the periods are instead those that were done before this plan."""
        unit = options.period_unit or unit_named(heading)
        earlier: list[Period] = [*(request.review.periods if request.review else ())]
        self._own = earlier if past else periods_of(request)
        self.count, self._season = len(self._own), earlier if past else [*earlier, *self._own]
        self._before = len(self._season) - self.count
        self._spans = spans_of(self._own)
        self._labelled = [number_in(period.label or "") for period in self._season]
        self.is_order_in_doubt = False  # of the day and the month
        self._covered = self._read_days(given, heading, options)
        counts = {when: count for when in given if when not in self._covered and (count := _count(when, unit))}
        self._covered |= {
            when: span for when, count in counts.items() if (span := span_of(count)) and not is_fiscal(when.text)
        }
        self._by_label = self._match_labels(given)
        self._by_number = self._match_numbers(counts, done)

    def number_of(self, when: PeriodLabel) -> int:
        """As in the plan: `EARLIER` before it, and above `count` after it. Raises `BadValue`."""
        if when in self._by_label:
            return self._by_label[when]
        if when in self._covered and self._spans:
            return self._by_date(when)
        if when in self._by_number:
            return self._by_number[when]
        if self._spans and len(ways := [str(day) for _, (day,) in days_in([when.text])]) > 1:
            raise BadValue(f"{quoted(when.text)} is ambiguous: write {' or '.join(ways)}.")
        raise BadValue(f"{quoted(when.text)} is not a period of the plan. {self.described}")

    def moment(self, when: PeriodLabel) -> datetime.date:
        """For the order of the rows within a period."""
        return self._covered[when].end if when in self._covered else datetime.date.min

    def days_missing(self, number: int, given: Collection[PeriodLabel]) -> list[datetime.date]:
        """Of a period that is `given` in parts, such as days, those which the parts do not reach."""
        if not self._spans:
            return []
        period, covered = self._spans[number - 1], {self._covered[when] for when in given if when in self._covered}
        in_parts = any(period.holds(span.start) and not span.is_like(period) for span in covered)
        return days_missing(period, covered) if in_parts else []

    def name(self, number: int) -> str:
        label = self._own[number - 1].label
        return quoted(label) if label else f"period {number}"

    @property
    def described(self) -> str:
        days = f", from {self._spans[0].start} to {self._spans[-1].end}" if self._spans else ", without dates"
        remedy = "label, a date in it or its number" if self._spans else "label or its number"
        counted = f", of which the plan's first is {self._before + 1} in the season" if self._before else ""
        return f"The plan has {self.name(1)} to {self.name(self.count)}{days}: name each by its {remedy}{counted}."

    def _read_days(
        self, given: Collection[PeriodLabel], heading: str, options: ReadingOptions
    ) -> dict[PeriodLabel, Span]:
        if not self._spans:
            return {}
        dates = [when for when in given if any(days_in([when.text], options.date_order))]
        readings = [days for _, days in days_in([when.text for when in dates], options.date_order) if days]
        if not dates and self._spans[0].unit in ("day", "week"):
            dates, year = list(given), self._spans[0].start.year
            readings = [
                days for each in (year, year - 1) if (days := days_without_year([when.text for when in dates], each))
            ]
        readings.sort(key=self._oddity)
        if not readings or (len(readings) > 1 and self._oddity(readings[0]) == self._oddity(readings[1])):
            self.is_order_in_doubt = bool(readings) and not options.date_order
            return {}
        are_last = are_last_days(heading, dates[0].text, options)
        spans = spans_from(set(readings[0]), options.period_unit or unit_named(heading), are_last, self._spans)
        return {when: spans[day] for when, day in zip(dates, readings[0], strict=True)}

    def _oddity(self, days: list[datetime.date]) -> tuple[bool, bool, datetime.timedelta]:
        """To settle 03/04/2027: the periods' own first days are likeliest, and then days that lie close together."""
        within = {day for day in days if self._spans[0].start <= day <= self._spans[-1].end}
        return not within, not within <= {span.start for span in self._spans}, max(days) - min(days)

    def _by_date(self, when: PeriodLabel) -> int:
        own = self._covered[when]
        for number, period in enumerate(self._spans, 1):
            if period.holds(own.middle) and (own.is_like(period) or all(map(period.holds, own))):
                return number
        if own.middle < self._spans[0].start and (own.end < self._spans[0].start or own.is_like(self._spans[0])):
            return EARLIER
        if own.middle > self._spans[-1].end:
            return self.count + 1
        if not any(own.start <= period.end and period.start <= own.end for period in self._spans):
            return EARLIER  # in a pause between two periods, of which the plan says nothing
        raise BadValue(
            f"{quoted(when.text)} runs from {own.start} to {own.end}, which is not within one period of the plan: "
            "export the sales by day, or by the plan's periods."
        )

    def _match_labels(self, given: Collection[PeriodLabel]) -> dict[PeriodLabel, int]:
        order = [*range(self._before, len(self._season)), *range(self._before)]
        index = {label_key(self._season[t].label): t for t in reversed(order) if self._season[t].label}
        found = {when: (index[key], when.year) for when in given if (key := label_key(when.text)) in index}
        return self._of_latest_year(found, [count and count.number for count in self._labelled])

    def _match_numbers(self, counts: Mapping[PeriodLabel, PeriodNumber], done: int | None) -> dict[PeriodLabel, int]:
        """By the number in a period's name, such as its week's; or else counted from the season's first period."""
        if not counts:
            return {}
        names, given = self._numbers(next(iter(counts.values())).unit), {count.number for count in counts.values()}
        index = {number: t for t, number in enumerate(names) if number is not None}
        has_years = any(count.year for count in counts.values())
        if not has_years and not self._are_names(counts.values(), names):
            index = {number: number - 1 for number in given} if max(given) <= len(names) or not index else {}
        found = {when: (index.get(count.number, -1), count.year) for when, count in counts.items() if index}
        numbers = self._of_latest_year(found, names)
        if done == max(given) and done not in numbers.values() and not has_years:  # then they begin with this plan
            self._by_label.clear()
            return {when: count.number for when, count in counts.items()}
        return numbers

    def _are_names(self, counts: Collection[PeriodNumber], names: list[int | None]) -> bool:
        """So they are if they reach the season or lead up to it, but for a bare 1, 2, 3 beside weeks or months."""
        given = {count.number for count in counts}
        is_bare = not any(count.unit for count in counts) and all(each and each.unit for each in self._labelled)
        if is_bare and 1 in given and max(given) <= len(names):
            return False
        return bool(given & {*names, (names[0] or 0) - 1})

    def _numbers(self, unit: Unit | None) -> list[int | None]:
        """What each period of the season is called in this unit."""
        if all(count and (not unit or count.unit in (None, unit)) for count in self._labelled):
            return [count and count.number for count in self._labelled]
        spans = spans_of(self._season)
        if not spans or spans[0].unit != unit or unit not in ("week", "month"):
            return [None] * len(self._season)
        return [span.middle.isocalendar().week if unit == "week" else span.middle.month for span in spans]

    def _of_latest_year(
        self, found: Mapping[PeriodLabel, tuple[int, int | None]], names: list[int | None]
    ) -> dict[PeriodLabel, int]:
        """From positions in the season to numbers in the plan. The same week of an earlier year is `EARLIER`."""
        new_years = [0, *accumulate((later or 0) < (earlier or 0) for earlier, later in pairwise(names))]
        began = {when: year - new_years[t] for when, (t, year) in found.items() if year and 0 <= t < len(names)}
        by_dates = self._spans[0].start.year - new_years[self._before] if self._spans else 0
        latest = max([by_dates, *began.values()])
        return {
            when: max(t + 1 - self._before, EARLIER) if began.get(when, latest) == latest else EARLIER
            for when, (t, _) in found.items()
        }


def _count(when: PeriodLabel, unit: Unit | None) -> PeriodNumber | None:
    if not (count := number_in(when.text, unit)):
        return None
    is_a_month = count.year and not count.unit and not any(map(str.isalpha, when.text))  # 2027-03
    return PeriodNumber(count.number, "month" if is_a_month else count.unit, count.year or when.year)
