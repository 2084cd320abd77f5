"""Which periods the season has, and the outlook's units in them."""

import datetime
import re
import statistics
from collections.abc import Callable

from solver_core.schema import Instance, InvalidInput, Request, limits
from solver_core.schema.instance import Period
from solver_core.seasons import periods as calendar
from solver_core.seasons.answers import Answers, PeriodLength
from solver_core.seasons.interview import Interview
from solver_core.seasons.outlook import Outlook, series_in

_QUARTER_IN_WEEKS = 13
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|month")
_AS_LONG = 1.15  # as February is to March


def horizon_for(answers: Answers, into: Request | None) -> int:
    """The periods that a fit must forecast. A season with a date of its own may begin long after the history."""
    if _start(answers, into.instance if into else None):
        return limits.MAX_PERIODS
    return max(answers.periods or _QUARTER_IN_WEEKS, into.instance.period_count if into else 1)


def settle_periods(outlook: Outlook, interview: Interview, into: Instance | None) -> None:
    if outlook.is_year:
        _spread_the_year(outlook, interview, into)
    elif outlook.fit:
        _pick_from_horizon(outlook, interview, into)
    elif into and into.period_count != len(outlook.periods):
        raise InvalidInput.at(
            "instance.periods",
            f"The request has {into.period_count} periods, and the forecast has {len(outlook.periods)}: "
            "give both the same, or start a new season from the forecast.",
        )
    if into:
        outlook.periods = into.periods or [Period()] * into.period_count
    elif not outlook.periods[0].start and (start := interview.offer("start")):
        dated = calendar.from_day(start, _length(outlook, interview), len(outlook.periods))
        own_labels = not (outlook.is_year or outlook.fit)
        outlook.periods = [
            new.model_copy(update={"label": old.label}) if own_labels else new
            for old, new in zip(outlook.periods, dated, strict=True)
        ]


def _start(answers: Answers, into: Instance | None) -> datetime.date | None:
    return (into.periods[0].start if into.periods else None) if into else answers.start


def _length(outlook: Outlook, interview: Interview) -> PeriodLength:
    label = (outlook.periods[0].label or "").casefold()
    likely = "quarter" if label.startswith("q") else "month" if outlook.is_year or _MONTH.match(label) else "week"
    length: PeriodLength = interview.offer("period_length", likely)
    if not (interview.is_given("period_length") or outlook.is_year):
        interview.assume("period_length_assumed", f"The dates take each period as a {length}.")
    return length


def _spread_the_year(outlook: Outlook, interview: Interview, into: Instance | None) -> None:
    year = calendar.year_named(outlook.periods[0].label or "")
    if into:
        count, days = into.period_count, calendar.days_in(into.periods or [])
        days = days or calendar.DAYS[_length(outlook, interview)]
    else:
        length = _length(outlook, interview)
        days = calendar.DAYS[length]
        count = interview.offer("periods", round(calendar.YEAR / days))
        if start := interview.offer("start", year and datetime.date(year + 1, 1, 1)):
            outlook.periods = calendar.from_day(start, length, count)
        else:
            outlook.periods = calendar.numbered(length, count)
    parts = calendar.YEAR / days
    _level(outlook, count, 1 / parts, lambda units: units[0])
    interview.assume(
        "year_spread_evenly",
        f"The units are taken as a year's totals, and each period sells 1/{parts:.3g} of them, with no growth and no "
        "high season. If yours has one, give the units by period.",
    )


def _pick_from_horizon(outlook: Outlook, interview: Interview, into: Instance | None) -> None:
    days, start = calendar.days_in(outlook.periods), _start(interview.answers, into)
    if into:
        count = into.period_count
    else:
        count = interview.offer("periods", max(min(_QUARTER_IN_WEEKS, round(calendar.YEAR / (days or 7))), 1))
    wanted = calendar.days_in(into.periods or []) if into else None
    if days and wanted and not 1 / _AS_LONG <= wanted / days <= _AS_LONG:
        _level(outlook, count, wanted / days, statistics.fmean)
        interview.assume(
            "periods_rescaled",
            f"The history's periods have {days:.0f} days and the request's have {wanted:.0f}, so the history's mean "
            f"volume is multiplied by {wanted / days:.3g}.",
        )
        return
    first = 0
    if days and not into:
        interview.confirm("start", outlook.periods[0].start)
    if days and start:
        first = _position(outlook, start, count, interview, is_fixed=bool(into))
    outlook.periods = outlook.periods[first : first + count]
    for series in series_in(outlook.zones):
        series.units = series.units[first : first + count]
        if isinstance(series.price, list):
            series.price = series.price[first : first + count]
        if isinstance(series.lead_time, list):
            series.lead_time = series.lead_time[first : first + count]


def _position(outlook: Outlook, start: datetime.date, count: int, interview: Interview, is_fixed: bool) -> int:
    """Of the forecast period that holds this day."""
    possible = outlook.periods[: len(outlook.periods) - count + 1]
    for position, period in enumerate(possible):
        if period.start and period.end and period.start <= start <= period.end:
            return position
    reach = f"{possible[0].start} to {possible[-1].end}"
    if not is_fixed:
        raise InvalidInput.at("start", f"The history can forecast a season that begins from {reach}: pick such a day.")
    if outlook.fit and outlook.fit.summary and outlook.fit.summary.seasonal:
        interview.warn(
            "season_not_aligned",
            f"The request begins on {start}, and the history can forecast a season that begins from {reach}. So the "
            "forecast has the highs and lows of the periods just after the history. Check the dates.",
        )
    return 0


def _level(outlook: Outlook, count: int, factor: float, typical: Callable[[list[float]], float]) -> None:
    """The same in each of `count` periods, which are `factor` times as long as the outlook's."""
    for zone in outlook.zones:
        zone.market_size = zone.market_size and zone.market_size * factor
        for series in zone.channels.values():
            units = typical(series.units) * factor
            series.units = [float(f"{units:.6g}")] * count
            series.price, series.lead_time = (
                given[0] if isinstance(given, list) else given for given in (series.price, series.lead_time)
            )
            if series.seen and series.seen.usual_units:
                series.seen = series.seen.model_copy(update={"usual_units": series.seen.usual_units * factor})
