"""A request's `uncertainty`, from the errors of the fit that did not see the latest periods."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from solver_core.estimation.forecasting import sizes_ahead
from solver_core.estimation.holdout import Holdout
from solver_core.estimation.model import DemandModel
from solver_core.estimation.panel import Floats, Indices, Mask, Panel, ratio, totals
from solver_core.estimation.shape import LEAST_CYCLES
from solver_core.estimation.usual import half_life, usual
from solver_core.estimation.zones import PoolReport
from solver_core.schema import Uncertainty, limits

_TOO_LITTLE = "No uncertainty is proposed: it takes a zone with 10 periods, and with sales in the last fifth of them."
_SEASON = 13  # periods, or a third of a short history
_FARTHEST = 10.0  # times its forecast, or that fraction of it: a season beyond it counts as this far off


@dataclass(frozen=True)
class _Sales:
    """By market, in all channels together."""

    zone: Indices
    period: Indices
    stretch: Indices  # the history is cut into stretches of a season's length, counted back from its end
    sold: Floats
    expected: Floats

    def select(self, markets: Mask) -> "_Sales":
        return _Sales(*(values[markets] for values in vars(self).values()))


def propose_uncertainty(
    panel: Panel, model: DemandModel, holdout: Holdout, reports: list[PoolReport], zones: list[int]
) -> tuple[Uncertainty | None, str]:
    """For these zones, and a note on what it rests on or why there is none."""
    if not zones:
        return None, "No uncertainty is proposed, since no zone has a fit."
    if not holdout.model:
        return None, _TOO_LITTLE
    expected = holdout.model.demand(_with_sizes_foreseen(panel, holdout, model)).sum(axis=1)
    known = np.isin(panel.zone, zones) & (expected > 1e-9)
    periods, rank = np.unique(panel.period, return_inverse=True)
    length = min(len(periods) // 3, _SEASON)
    sales = _Sales(panel.zone, panel.period, (rank.max() - rank) // length, panel.units.sum(axis=1), expected)
    unseen = sales.select(known & holdout.later)
    period = _scatter(unseen.sold, unseen.expected, unseen.stretch * (panel.zone.max() + 1) + unseen.zone)
    errors = _errors_of_stretches(sales.select(known), unseen, holdout.model) if period is not None else []
    if period is None or not errors:
        return None, _TOO_LITTLE
    stretches = [unseen.select(unseen.stretch == each) for each in np.unique(unseen.stretch)]
    zone = float(np.average([*map(_zones_variance, stretches)], weights=[len(each.sold) for each in stretches]))
    # The zones' and the periods' own factors do not quite cancel in a season's total.
    explained = _concentration(totals(unseen.expected, unseen.zone)) * (zone + period * (1 + zone) / length)
    has_trend = bool(model.shape.trend or holdout.model.shape.trend)
    season = math.expm1(max(min(_variance_ahead(errors, has_trend), 10.0) - math.log1p(explained), 0.0))
    proposal = Uncertainty(
        season=_tidy(math.sqrt(season)),
        zone=_tidy(math.sqrt(zone)),
        period=_tidy(math.sqrt(period)),
        price_sensitivity=_tidy(_sensitivity_variation(panel, model, holdout.model, reports, known)),
    )
    note = (
        f"The uncertainty comes from the errors on the last {len(np.unique(unseen.period))} periods. The season's "
        f"figure also rests on earlier ones: {len(errors)} totals of {length} periods each."
    )
    if not model.settings.forecasts:
        note += " It takes the market sizes as known: raise it by your own doubt about them."
    return proposal, note


def _with_sizes_foreseen(panel: Panel, holdout: Holdout, model: DemandModel) -> Panel:
    """A forecast does not know the market sizes to come, so their errors count too."""
    if not model.settings.forecasts or model.switching is not None:
        return panel
    sizes = panel.size.copy()
    for markets in panel.markets_by_zone().values():
        if len(earlier := markets[holdout.earlier[markets]]):
            past = panel.select(earlier)
            sizes[markets] = sizes_ahead(past, panel.period[markets], model.settings.cycles, usual(past.size))
    return replace(panel, size=sizes)


def _scatter(sold: Floats, expected: Floats, group: Indices) -> float | None:
    """The squared coefficient of variation of sold / expected within groups, each of which has a factor of its own.

    It takes no logarithm, so a sale of 0 counts like any other. None if no group that sold has two members.
    """
    if not sold.any():
        return None
    group_sold, group_expected = totals(sold, group), totals(expected, group)
    factor, share = ratio(group_sold, group_expected), expected / group_expected[group]
    concentration = totals(share**2, group)
    telling = concentration < 1 - 1e-9
    variance = ratio(totals(share * (sold / expected - factor[group]) ** 2, group), 1 - concentration) * telling
    squared_mean = group_expected @ ((factor**2 - concentration * variance).clip(min=0.1 * factor**2) * telling)
    return float(group_expected @ variance / squared_mean) if squared_mean > 0 else None


def _zones_variance(unseen: _Sales) -> float:
    """How far the zones' totals differ beyond what their periods explain. A lone zone's factor is the season's."""
    if not unseen.sold.any():
        return 0.0
    in_period = ratio(totals(unseen.sold, unseen.period), totals(unseen.expected, unseen.period))[unseen.period]
    # What all zones meet in one period sets no zone apart.
    own = replace(unseen, expected=unseen.expected * in_period).select(in_period > 0)
    zone = np.unique(own.zone, return_inverse=True)[1]
    sold, expected = totals(own.sold, zone), totals(own.expected, zone)
    between, within = _scatter(sold, expected, np.zeros(len(sold), np.intp)), _scatter(own.sold, own.expected, zone)
    if between is None or within is None:
        return 0.0
    of_periods = np.average(totals(own.expected**2, zone) / expected**2, weights=expected)
    noise = float(within / (1 - _concentration(expected)) * of_periods)
    return max((1 + between) / (1 + noise) - 1, 0.0)


def _errors_of_stretches(sales: _Sales, unseen: _Sales, model: DemandModel) -> list[float]:
    """The logarithm of each stretch's sales over a forecast at the level of the sales before it.

    The unseen periods hold one draw of the season's factor, or two. The earlier stretches are further draws.
    """
    periods, first, index = np.unique(sales.period, return_index=True, return_inverse=True)
    sold, expected, stretch = totals(sales.sold, index), totals(sales.expected, index), sales.stretch[first]
    trend, halving = replace(model.shape, seasons={}).at(periods), half_life(periods, model.settings.cycles)
    # A yearly shape is nearer to the years that it was fitted to than to the next.
    years = max((unseen.period.min() - periods[0]) / max(model.shape.seasons, default=1e-9), LEAST_CYCLES)
    hindsight = math.sqrt((years + 1) / (years - 1))
    errors = []
    for ahead in (stretch == each for each in np.unique(stretch)):
        if (start := ahead.argmax()) < ahead.sum():
            continue
        weights = 0.5 ** ((periods[start] - periods[:start]) / halving * model.settings.forecasts)
        level = (weights @ sold[:start]) / (weights @ expected[:start])
        if forecast := level * expected[ahead] @ np.exp(trend[start - 1] - trend[ahead]):  # no trend is carried on
            error = math.log(np.clip(sold[ahead].sum() / forecast, 1 / _FARTHEST, _FARTHEST))
            errors.append(error * np.where(periods[ahead] < unseen.period.min(), hindsight, 1.0).mean())
    return errors


def _variance_ahead(errors: list[float], has_trend: bool) -> float:
    """Widened as Student's t is, so that a range from so few errors still holds the next one 8 times in 10.

    A trend was fitted to these same stretches, for which Akaike's final prediction error makes up.
    """
    freedom = max(len(errors) - has_trend, 2)  # with fewer, the range would be too wide to plan with
    variance = np.mean(np.square(errors)) * (len(errors) + has_trend) / freedom
    return float(variance * (stdtrit(freedom, 0.9) / ndtri(0.9)) ** 2)


def _sensitivity_variation(
    panel: Panel, model: DemandModel, earlier: DemandModel, reports: list[PoolReport], known: Mask
) -> float:
    """By chance, a fifth more data moves an estimate by half its standard error. Twice its move is a second opinion."""
    now, before = (each.coefficients[panel.zone, : len(panel.channels)] for each in (model, earlier))
    errors = np.zeros_like(now)
    for report in reports:
        errors[report.pool.markets] = report.sensitivity_errors
    if not (told := known[:, None] & (panel.units > 0) & np.isfinite(errors)).any():
        return 0.0
    drift = np.where(before != 0, ratio(before - now, now), 0.0)
    error, moved = (np.average(each[told], weights=panel.units[told]) for each in (errors, drift))
    return float(max(error, 2 * abs(moved)))


def _concentration(sizes: Floats) -> float:
    """1 over the number of equal parts that would vary as much in total."""
    return float((sizes**2).sum() / sizes.sum() ** 2)


def _tidy(variation: float) -> float:
    return min(round(variation, 3), limits.MAX_VARIATION)
