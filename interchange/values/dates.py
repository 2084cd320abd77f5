"""Dates as systems and people write them. One that could be two different days is refused."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from interchange.errors import BadValue, quoted

DayOrder = Literal["day first", "month first"]

_MAX_LENGTH = 64
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_ODATA = re.compile(r"\\?/Date\((-?[0-9]{1,15})(?:([-+][0-9]{2})([0-9]{2}))?\)\\?/")
_TIME = re.compile(
    r"(?:T|,? +)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[AP]M)? ?"
    r"(?:(?P<utc>Z|UTC|GMT|[-+]00:?00)|[-+][0-9]{2}(?::?[0-9]{2})?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,2})[.日Z]?|([0-9]{2})([0-9]{2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\.?")
# Without accents: English, German, French, Spanish, Italian, Dutch, Portuguese, Scandinavian, Polish and Russian.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro styczen stycznia январь января",
    "february februar fevrier febrero febbraio februari fevereiro luty lutego февраль февраля",
    "march marz maerz mrz mars marzo maart mrt marco marts marzec marca март марта",
    "april avril abril aprile kwiecien kwietnia апрель апреля",
    "may mai mayo maggio mei maio maj maja маи мая",
    "june juni juin junio giugno junho czerwiec czerwca июнь июня",
    "july juli juillet julio luglio julho lipiec lipca июль июля",
    "august aout agosto augustus augusti sierpien sierpnia август августа",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia декабрь декабря",
)
_YEAR_WORDS = re.compile(r"(?i)(?<![^\W\d_])(?:del?|of|year|jahr|r|roku?|г|года?)(?![^\W\d_])\.?")
_MONTH_BY_START = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}


def read_date(text: str, order: DayOrder | None = None) -> datetime.date:
    """`order` settles 03/04/2027, which is refused without it. With points, the day comes first."""
    try:
        day = _read(unicodedata.normalize("NFKC", text).strip(), order) if len(text) <= _MAX_LENGTH else None
    except BadValue:
        raise
    except (ValueError, OverflowError):
        day = None
    if day is None:
        raise BadValue(f"{quoted(text)} is not a date: write it as year-month-day, like 2027-01-04.")
    return day


def order_shared_by(texts: Iterable[str]) -> DayOrder | None:
    """Whether the day or the month comes first, if some of these dates show it and none shows the opposite."""
    matches = [found for text in texts if (found := _YEAR_LAST.match(text.strip()))]
    day_first, month_first = (any(int(found[group]) > 12 for found in matches) for group in (1, 3))
    if day_first == month_first:
        return None
    return "day first" if day_first else "month first"


def month_named(text: str) -> int | None:
    """If its one word is the name of a month."""
    words = re.findall(r"[^\W\d_]+", without_year_words(text))
    return _last_month(words[0]) if len(words) == 1 else None


def without_year_words(text: str) -> str:
    """Those that go with a year, as in 'enero de 2027' or '2027 год'."""
    return _YEAR_WORDS.sub("", text).strip()


def _read(text: str, order: DayOrder | None) -> datetime.date | None:
    if found := _ODATA.fullmatch(text):
        minutes = int(found[2]) * 60 + int(found[2][0] + found[3]) if found[2] else 0
        moment = _EPOCH + datetime.timedelta(milliseconds=int(found[1]), minutes=minutes)
        if not minutes:
            _refuse_if_local_midnight(text, moment.hour, moment.minute)
        return moment.date()
    if time := _TIME.search(text):
        if time["utc"]:
            _refuse_if_local_midnight(text, int(time["hour"]), int(time["minute"]))
        text = text[: time.start()]
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return datetime.date(year, month, day)
    if found := _YEAR_LAST.fullmatch(text):
        return _year_last(found, order)
    return _with_month_name(text)


def _refuse_if_local_midnight(text: str, hour: int, minute: int) -> None:
    """East of Greenwich, a local midnight that was turned into UTC falls on the day before."""
    if hour >= 13 and minute in (0, 30):
        raise BadValue(
            f"{quoted(text)} is ambiguous: {hour}:{minute:02} UTC may be midnight of the next day in the sender's "
            "time zone. Send the date alone, like 2027-01-04."
        )


def _year_last(found: re.Match[str], order: DayOrder | None) -> datetime.date:
    first, second, year = int(found[1]), int(found[3]), _full_year(found[4])
    order = order_shared_by([found[0]]) or order
    if not order and found[2] != "." and first != second:
        one, other = datetime.date(year, second, first), datetime.date(year, first, second)
        raise BadValue(
            f"{quoted(found[0])} is ambiguous: the day or the month could come first. Write {one} or {other}."
        )
    return datetime.date(year, first, second) if order == "month first" else datetime.date(year, second, first)


def _with_month_name(text: str) -> datetime.date | None:
    numbers = re.findall("[0-9]+", text)
    if len(numbers) != 2 or not (month := _last_month(text)):
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return datetime.date(_full_year(year), month, int(day))


def _last_month(text: str) -> int | None:
    """The last, since 'mar' may also be a weekday."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    months = [month for word in re.findall(r"[^\W\d_]+", plain.lower()) if (month := _MONTH_BY_START.get(word))]
    return months[-1] if months else None


def _full_year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)  # as in POSIX
    if len(digits) != 4:
        raise ValueError(digits)
    return int(digits)
