"""What one period's label says of time: a date, or a week, month or quarter with its number and its year."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from interchange.errors import BadValue, quoted
from interchange.sales.headings import says
from interchange.tables.table import label_key
from interchange.values.dates import month_named, read_date
from interchange.values.scalars import Spelling, as_date
from solver_core.estimation.reading import DateOrder, ReadingOptions
from solver_core.seasons.periods import year_named

Unit = Literal["week", "month", "quarter", "day", "year"]

DAY = datetime.timedelta(days=1)
_UNITS: dict[Unit, str] = {
    "week": "week wk w kw cw calweek *woche semaine sem semana settimana vecka uge tydzien неделя 周 週",
    "month": "month m calmonth monat mois mes mese maand месяц 月",
    "quarter": "quarter q qtr quartal trimestre",
    "day": "day d tag jour dia",
    "year": "year fy jahr",
}
_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    r"(?<![0-9])(?:[0-9]{4}[-/.年] ?[0-9]{1,2}[-/.月] ?[0-9]{1,2}"
    r"|[0-9]{1,2}([-/.]) ?[0-9]{1,2}\1 ?(?:[0-9]{4}|[0-9]{2})"
    rf"|[0-9]{{1,2}}(?:st|nd|rd|th|\.| de)?[- /]?{_WORD}(?: de)?[- /,]*(?:[0-9]{{4}}|[0-9]{{2}})"
    rf"|{_WORD}[- ][0-9]{{1,2}}(?:st|nd|rd|th)?[-, ]+[0-9]{{4}})(?![0-9])"
)
_FROM = re.compile(
    r"^[0-9]{1,2}\.? ?(?:[0-9]{1,2}\.|[^\W\d_]{3,9}\.?)? ?[-–] ?(?=[0-9]{1,2}[ .][0-9A-Za-z ]+[ .])"
)  # '4.-10.1.2027'
_TIME = re.compile(r"(?:T|,? +)[0-9]{1,2}:[0-9]{2}.*")
_MIDNIGHT = re.compile(r"(?:T|,? +)(0?0:00(:00)?(?![:0-9])|12:00(:00)? ?AM)")


class PeriodLabel(NamedTuple):
    text: str
    year: int | None = None  # from a column of its own


class PeriodNumber(NamedTuple):
    """A label such as '40', 'W40', 'March', '2027-W09', 'Q1 2027' or '202703'."""

    number: int
    unit: Unit | None = None
    year: int | None = None

    def first_day(self) -> datetime.date:
        """Raises `ValueError` if it has none."""
        if self.year and self.unit == "week":
            return datetime.date.fromisocalendar(self.year, self.number, 1)
        if self.year and self.unit in ("month", "quarter"):
            return datetime.date(self.year, 3 * self.number - 2 if self.unit == "quarter" else self.number, 1)
        raise ValueError(self)


def unit_named(text: str) -> Unit | None:
    return next((unit for unit, names in _UNITS.items() if says(text, names)), None)


def are_last_days(heading: str, label: str, options: ReadingOptions) -> bool | None:
    """Whether dates such as this label's end their periods. None if nothing says."""
    if options.date_marks:
        return options.date_marks == "end"
    return says(f"{heading} {label}", "end ending ended we w_e *ende fin") or bool(_FROM.match(label)) or None


def is_fiscal(text: str) -> bool:
    """Its year may then begin on any day."""
    return says(text, "fy fiscal fw gj")


def number_in(label: str, unit: Unit | None = None) -> PeriodNumber | None:
    """`unit` holds where the label names none."""
    label = re.sub(r"(?i)\bFY ?([0-9]{2})(?![0-9])", r"FY20\1", label.removesuffix(".0"))
    label = re.sub(r"(?i)^([wq][0-9]{1,2})[ '/-]+([0-9]{2})$", r"\1 20\2", label)
    numbers = re.findall("[0-9]+", label)
    if (month := month_named(label)) and not numbers:
        return PeriodNumber(month, "month")
    if month:
        with suppress(ValueError):
            return PeriodNumber(month, "month", read_date(f"1 {label}").year)
        return None
    if len(numbers) == 1 and re.fullmatch("(19|20)[0-9]{4,5}", numbers[0]):
        numbers = [numbers[0][:4], numbers[0][4:]]
    *years, number = sorted(numbers, key=lambda digits: len(digits) != 4) or [""]
    if not 0 < len(number) < 10 or [len(year) for year in years] not in ([], [4]):
        return None
    named = unit_named(label)
    return PeriodNumber(int(number), unit if named in (None, "year") else named, int(years[0]) if years else None)


def has_time(label: str) -> bool:
    return bool(_TIME.search(label)) and not _MIDNIGHT.search(label)


def without_time(label: str) -> str:
    return _TIME.sub("", label)


@lru_cache(maxsize=65_536)
def day_in(label: str, order: DateOrder) -> datetime.date:
    """The first date in a label, or a spreadsheet's number for one. Raises `BadValue`."""
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", label):
        return as_date(float(label), Spelling())
    if re.fullmatch("1[0-9]{9}([0-9]{3})?", label):  # seconds or milliseconds since 1970
        return datetime.date(1970, 1, 1) + (int(label[:10]) + 3 * 3600) // 86_400 * DAY
    text = found[0] if (found := _DATE.search(_FROM.sub("", label))) else without_time(label)
    parts = re.fullmatch(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{2,4})", text)
    if not parts:
        return read_date(text, "month first" if order == "mdy" else "day first")
    named = dict(zip(order, (parts[1], parts[3], parts[4]), strict=True))
    if len(named["y"]) == 1 or len(named["d"]) > 2:
        raise BadValue(f"{quoted(label)} is not a date: write it as year-month-day, like 2027-01-04.")
    year = named["y"] if len(named["y"]) > 2 else str(read_date(f"1.1.{named['y']}").year)
    return read_date(f"{year}-{named['m']}-{named['d']}")


def days_in(labels: Sequence[str], order: DateOrder | None = None) -> Iterator[tuple[DateOrder, list[datetime.date]]]:
    """Each way to read all as dates. With points, the day comes first unless it cannot."""
    found: list[list[datetime.date]] = []
    orders: list[DateOrder] = [order] if order else ["dmy", "mdy", "ymd"]
    for each in orders:
        with suppress(ValueError, OverflowError):
            days = [day_in(label, each) for label in labels]
            if days not in found and all(1900 < day.year < 3000 for day in days):
                found.append(days)
                yield each, days
                if any(re.search(r"[0-9]\.[0-9]", label) for label in labels[:1]):
                    return


def spelt_out(labels: Sequence[str]) -> Iterator[list[str]]:
    """Each way to read labels of two short numbers, such as '49/26', '26W49' or '30/11', as longer ones."""
    pattern = r"([^0-9]*)([0-9]{1,2})([^0-9]+)([0-9]{1,2})"
    if (
        all(re.fullmatch("[1-4][0-9][0-5][0-9]", label) for label in labels)
        and len({label[:2] for label in labels}) > 1
    ):
        yield [f"20{label[:2]}-{label[2:]}" for label in labels]
    if len(found := [*filter(None, (re.fullmatch(pattern, label) for label in labels))]) < len(labels):
        return
    for year, number in ((4, 2), (2, 4)):
        if all(10 < int(own[year]) < 50 for own in found):
            yield [f"20{own[year]}-{own[1]}{own[3].strip('-/. ')}{own[number]}" for own in found]
    for day, month in ((2, 4), (4, 2)):
        if not any(map(str.isalpha, labels[0])):
            yield [f"{own[day]}.{own[month]}." for own in found]


def days_without_year(labels: Sequence[str], year: int) -> list[datetime.date] | None:
    """Of labels such as '04-Jan' or '4.1.', which begin in this year and run on into the next."""
    days: list[datetime.date] = []
    for label in labels:
        if not (
            re.fullmatch(r"[0-9]{1,2}\.[0-9]{1,2}\.", label)
            or (month_named(label) and len(re.findall("[0-9]", label)) in (1, 2))
        ):
            return None
        try:
            day = read_date(f"{label}{year}" if label.endswith(".") else f"{label} {year}")
            if days and (days[-1] - day).days > 183:
                day = day.replace(year=(year := year + 1))
        except ValueError:
            return None
        days.append(day)
    return days


def is_date(label: str) -> bool:
    """A bare number is none, unless it is like 20270104."""
    return not re.fullmatch(r"([0-9]{1,7}|[0-9]{9,})(\.[0-9]*)?", label) and any(days_in([without_time(label)]))


@lru_cache(maxsize=4096)
def is_period(label: str) -> bool:
    """By its looks alone, so a bare number is none unless it is a year."""
    if year_named(label) or is_date(label) or days_without_year([label], 2000):
        return True
    number = number_in(label)
    if not number or number.number > 54 or len(re.findall(r"[^\W\d_]+", label)) > 2:
        return False
    return bool(year_named(str(number.year)) if number.year else number.unit or says(label, "p period*"))


def counts_up(labels: Sequence[str]) -> bool:
    """As 51, 52, 1, 2 do, and a spreadsheet's numbers for the days of weeks or months."""
    if not all(label.isdecimal() and len(label) < 9 for label in labels):
        return False
    numbers = list(map(int, labels))
    steps = (1, 7, 28, 29, 30, 31) if all(len(label) == 5 for label in labels) else (1,)
    return all(b - a in steps or (b % 100 == 1 and a % 100 > 3) for a, b in pairwise(numbers))


def pattern_of(label: str) -> str:
    """The same for 'Jan 2027' and 'March 2028', or for 'W9' and 'W10'."""
    key = without_time(label_key(label).upper()).lower()
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]+\.?", "month", key) if month_named(label) else key)
