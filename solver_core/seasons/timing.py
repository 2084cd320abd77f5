"""Which periods the season has, and the demand forecast's units in them."""

import datetime
import math
import re
import statistics
from collections.abc import Callable, Sequence

from solver_core.estimation import History
from solver_core.estimation.ranges.results import AFTER_SEASON
from solver_core.schema import Instance, InvalidInput, Request, limits
from solver_core.schema.instance import Period
from solver_core.seasons import periods as calendar
from solver_core.seasons.answers import Answers, PeriodLength
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.demand_forecast import DemandForecast, series_in

_QUARTER_IN_WEEKS = 13
_LABELS: dict[PeriodLength, str] = {
    "day": "day",
    "month": "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|month",
    "quarter": "q",
}
_AS_LONG = 1.15  # as February is to March


def horizon_for(history: History, answers: Answers, into: Request | None) -> int:
    """The periods that a fit must forecast. A season with a date of its own may begin at any time of the year."""
    count = into.instance.period_count if into else answers.periods or _QUARTER_IN_WEEKS
    most = min(limits.MAX_ZONE_PERIODS // len(history.zones), limits.MAX_PERIODS)
    if count > most:
        message = f"With the history's {len(history.zones):,} zones, a season has at most {most} periods: plan fewer."
        raise InvalidInput.at("periods", message)
    days = calendar.days_in(history.timeline.following(1))
    is_dated = days and _start(answers, into.instance if into else None)
    if not (days and is_dated):
        return count
    spare = 7 if days == 1 else 1  # a day may move on to its day of the week
    return min(count + math.ceil(calendar.YEAR / days) + spare, most)


def settle_periods(forecast: DemandForecast, assumptions: Assumptions, into: Instance | None) -> None:
    if forecast.is_year:
        _spread_the_year(forecast, assumptions, into)
    elif forecast.fit:
        _pick_from_horizon(forecast, assumptions, into)
    elif into and into.period_count != len(forecast.periods):
        raise InvalidInput.at(
            "instance.periods",
            f"The request has {into.period_count} periods, and the forecast has {len(forecast.periods)}: "
            "give both the same, or start a new season from the forecast.",
        )
    if into:
        forecast.periods = into.periods or [Period()] * into.period_count
    elif not forecast.periods[0].start and (start := assumptions.offer("start")):
        dated = calendar.from_day(start, _length(forecast, assumptions), len(forecast.periods))
        own_labels = not (forecast.is_year or forecast.fit)
        forecast.periods = [
            new.model_copy(update={"label": old.label}) if own_labels else new
            for old, new in zip(forecast.periods, dated, strict=True)
        ]


def _start(answers: Answers, into: Instance | None) -> datetime.date | None:
    return (into.periods[0].start if into.periods else None) if into else answers.start


def likely_length(forecast: DemandForecast) -> PeriodLength:
    """By the first period's label."""
    label = (forecast.periods[0].label or "").casefold()
    named = (length for length, start in _LABELS.items() if re.match(start, label))
    return next(named, "month" if forecast.is_year else "week")


def _length(forecast: DemandForecast, assumptions: Assumptions) -> PeriodLength:
    length: PeriodLength = assumptions.offer("period_length", likely_length(forecast))
    if not (assumptions.is_given("period_length") or forecast.is_year):
        assumptions.assume("period_length_assumed", f"The dates take each period as a {length}.")
    return length


def _spread_the_year(forecast: DemandForecast, assumptions: Assumptions, into: Instance | None) -> None:
    year = calendar.year_named(forecast.periods[0].label or "")
    if into:
        count, days = into.period_count, calendar.days_in(into.periods or [])
        days = days or calendar.DAYS[_length(forecast, assumptions)]
    else:
        length = _length(forecast, assumptions)
        days = calendar.DAYS[length]
        count = assumptions.offer("periods", round(calendar.YEAR / days))
        if count > (most := limits.MAX_ZONE_PERIODS // len(forecast.zones)):
            message = f"With {len(forecast.zones):,} zones, a season has at most {most} periods: plan fewer."
            raise InvalidInput.at("periods", message)
        if start := assumptions.offer("start", year and datetime.date(year + 1, 1, 1)):
            forecast.periods = calendar.from_day(start, length, count)
        else:
            forecast.periods = calendar.numbered(length, count)
    parts = calendar.YEAR / days
    _level(forecast, count, 1 / parts, lambda units: units[0])
    assumptions.assume(
        "year_spread_evenly",
        f"The units are taken as a year's totals, and each period sells 1/{parts:.3g} of them, with no growth and no "
        "high season. If yours has one, give the units by period.",
    )


def _pick_from_horizon(forecast: DemandForecast, assumptions: Assumptions, into: Instance | None) -> None:
    days, start = calendar.days_in(forecast.periods), _start(assumptions.answers, into)
    if into:
        count = into.period_count
    else:
        count = assumptions.offer(
            "periods",
            max(
                min(_QUARTER_IN_WEEKS, round(calendar.YEAR / (days or calendar.DAYS[likely_length(forecast)]))),
                1,
            ),
        )
    wanted = calendar.days_in(into.periods or []) if into else None
    if days and wanted and not 1 / _AS_LONG <= wanted / days <= _AS_LONG:
        _level(forecast, count, wanted / days, statistics.fmean)
        assumptions.assume(
            "periods_rescaled",
            f"The history's periods have {days:.0f} days and the request's have {wanted:.0f}, so the history's mean "
            f"volume is multiplied by {wanted / days:.3g}.",
        )
        return
    first = 0
    if days and not into:
        assumptions.confirm("start", forecast.periods[0].start)
    if days and start:
        first = _position(forecast.periods, start, count, assumptions)
    forecast.periods, forecast.periods_skipped = forecast.periods[first : first + count], first
    if days and start and not into and not calendar.holds(forecast.periods[0], start):
        forecast.periods = _in_another_year(start, days, count)
    for series in series_in(forecast.zones):
        if after := series.units[first + count :][:AFTER_SEASON]:
            series.units_after = statistics.fmean(after)
        series.units = series.units[first : first + count]
        if isinstance(series.price, list):
            series.price = series.price[first : first + count]
        if isinstance(series.lead_time, list):
            series.lead_time = series.lead_time[first : first + count]


def _position(periods: Sequence[Period], start: datetime.date, count: int, assumptions: Assumptions) -> int:
    """Of the forecast period that holds this day, or the same day of the year."""
    following, possible = periods[0].start, periods[: len(periods) - count + 1]
    assert following
    years = math.floor((start - following).days / calendar.YEAR)
    day = start - datetime.timedelta(days=round(years * calendar.YEAR))
    if periods[0].end == following:  # in daily periods, the day of the week matters more than the date
        day += datetime.timedelta(days=(start - day).days % 7)
    position = next((t for t, period in enumerate(possible) if calendar.holds(period, day)), None)
    if position is None:
        message = f"So long a season can only begin from {following} to {possible[-1].end}: plan fewer periods."
        raise InvalidInput.at("start", message)
    if years:
        assumptions.warn(
            "season_far_from_history",
            f"The season begins on {start}, and the history ends on {following - datetime.timedelta(days=1)}. The "
            "forecast has the volume and the prices of that time, with the season's time of year. Check both.",
        )
    return position


def _in_another_year(start: datetime.date, days: float, count: int) -> list[Period]:
    for length, usual in calendar.DAYS.items():
        if 1 / _AS_LONG <= days / usual <= _AS_LONG:
            return calendar.from_day(start, length, count)
    raise InvalidInput.at("start", f"Periods of {days:.0f} days must begin within a year of the history's end.")


def _level(forecast: DemandForecast, count: int, factor: float, typical: Callable[[list[float]], float]) -> None:
    """The same in each of `count` periods, which are `factor` times as long as the demand forecast's."""
    if forecast.uncertainty and factor > 1:  # in a longer period, more of the errors cancel
        period = round(forecast.uncertainty.period / math.sqrt(factor), 3)
        forecast.uncertainty = forecast.uncertainty.model_copy(update={"period": period})
    for zone in forecast.zones:
        zone.market_size = zone.market_size and zone.market_size * factor
        for series in zone.channels.values():
            units = typical(series.units) * factor
            series.units = [float(f"{units:.6g}")] * count
            series.price, series.lead_time = (
                given[0] if isinstance(given, list) else given for given in (series.price, series.lead_time)
            )
            if series.seen and series.seen.usual_units:
                series.seen = series.seen.model_copy(
                    update={"usual_units": float(f"{series.seen.usual_units * factor:.6g}")}
                )
