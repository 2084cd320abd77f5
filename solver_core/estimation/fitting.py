"""One fit, from the history to the answer."""

from dataclasses import replace

import numpy as np

from solver_core.estimation.controls import Controls
from solver_core.estimation.findings import Findings, listed
from solver_core.estimation.forecasting import customers_of, forecast_of
from solver_core.estimation.history import History
from solver_core.estimation.holdout import Holdout
from solver_core.estimation.model import DemandModel, FitSettings
from solver_core.estimation.options import FitOptions
from solver_core.estimation.panel import Floats, Indices, Panel
from solver_core.estimation.promotions import find_promotions, past_calendars
from solver_core.estimation.results import DemandFit, LeftOut, Pooling, Summary, ZoneFit
from solver_core.estimation.retailers import fit_retailers
from solver_core.estimation.screening import Screening
from solver_core.estimation.shape import LEAST_CYCLES
from solver_core.estimation.shelves import Shelves
from solver_core.estimation.total_zones import find_totals
from solver_core.estimation.uncertainty import propose_uncertainty
from solver_core.estimation.zones import PoolReport, share_missed
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.plan import Notice

_STOPPED = 0.25  # of the history, without a row


class Screened:
    """A history that is ready to be fitted."""

    def __init__(self, history: History, options: FitOptions) -> None:
        _check(history, options.switching, options.horizon)
        self.options, self.forecasts = options, bool(options.horizon) or not history.has_sizes
        self.pool: Pooling = options.pool or ("partial" if self.forecasts else "none")
        panel = Panel.of(history)
        self.findings = Findings(could_pool=self.pool == "none" and bool(np.ptp(panel.zone)), forecasts=self.forecasts)
        whole = _without_totals(panel, history, self.findings, self.forecasts)
        promotions = Controls(history, whole, self.forecasts).promotions
        screening = Screening(history, whole, promotions, options.horizon or 0, options.keep_sales or "")
        _note_gaps(whole, screening, history, self.findings)
        self.panel, self.log, self.closed, self.idle = screening.panel, screening.log, screening.closed, screening.idle
        self.controls = Controls(history, self.panel, self.forecasts)
        self.shelves = Shelves.of(history, self.panel, self.controls.promotions)
        # The panel has the rows now, and a range holds many histories at once.
        self.history = replace(history, sales=history.sales[:1], wholesale_prices=[])


class Fitting:
    """The offsets are by market: what other deals took, as a fit to all periods and one to the earlier ones has it."""

    def __init__(self, screened: Screened, offset: Floats | float = 0.0, earlier_offset: Floats | float = 0.0) -> None:
        self._screened, controls, history = screened, screened.controls, screened.history
        panel = controls.centred(by_zone=screened.pool != "all")
        settings = FitSettings(
            screened.pool,
            screened.forecasts,
            not controls.count_time,
            history.timeline.cycles,
            controls.promotions,
            screened.options.switching,
            len(history.zones),
        )
        self.panel = replace(panel, offset=panel.offset + offset)
        self.model = DemandModel(self.panel, settings)
        self.holdout = Holdout(replace(panel, offset=panel.offset + earlier_offset), settings)

    def result(self, *, in_range: bool = False, has_season: bool = False) -> DemandFit:
        """A range finds its calendars itself, and may give the product a season."""
        screened, panel, model, holdout = self._screened, self.panel, self.model, self.holdout
        history, controls, findings = screened.history, screened.controls, screened.findings
        horizon, vat = screened.options.horizon, screened.options.vat or 0.0
        reports = [PoolReport(each, panel, model, holdout, history, findings) for each in model.pools]
        zones = {zone: own for report in reports for zone, own in report.zones().items()}
        if screened.options.switching:
            for zone in np.unique(panel.zone[model.placed(panel).no_purchase < 0]):
                findings.add("switching_too_high", "", history.zones[zone])
        _mark_closures(zones, screened)
        if horizon:
            _add_forecasts(zones, screened, panel, model, history.timeline.steps[-1] + 1 + np.arange(horizon))
        summary = self._summary(zones, reports)
        told, reasons = {zone.id for zone in zones.values() if zone.demand}, findings.gravest()
        has_closures = any(idle.any() for idle in screened.idle.values())
        flat = [_no_season(history, has_closures)] if horizon and not (summary.seasonal or has_season) else []
        uncertainty, note = propose_uncertainty(panel, model, holdout, reports, [z for z in zones if zones[z].demand])
        promotions = find_promotions(panel, panel.offered, history.controls, controls.promotions, zones)
        return DemandFit(
            zones=list(zones.values()),
            warnings=[*history.notices, *screened.log.notices(), *controls.notices(), *flat, *findings.notices()],
            summary=summary,
            left_out=[LeftOut(id=zone, reason=reasons[zone]) for zone in history.zones if zone not in told],
            set_aside=screened.log.entries(),
            periods=history.timeline.following(horizon) if horizon else [],
            retailers=fit_retailers(history, panel, screened.shelves, model.settings, holdout, zones, vat),
            promotions=promotions,
            calendars=past_calendars(history, screened.shelves, promotions) if horizon and not in_range else [],
            held_controls=controls.normal_values(),
            uncertainty=uncertainty,
            uncertainty_note=note,
        )

    def _summary(self, zones: dict[int, ZoneFit], reports: list[PoolReport]) -> Summary:
        history, panel, model, holdout = self._screened.history, self.panel, self.model, self.holdout
        follows_time = bool(model.shape.seasons) or self._screened.controls.follow_calendar
        return Summary(
            rows=int(panel.offered.sum()),
            rows_skipped=history.rows_skipped,
            periods=len(np.unique(panel.period)),
            first_period=history.timeline.labels[0],
            last_period=history.timeline.labels[-1],
            pool=self._screened.pool,
            switching=model.switching,
            seasonal=follows_time or any(map(_varies, zones.values())),
            elasticity=_mean_elasticity(zones, model),
            error=share_missed(np.concatenate([report.misses for report in reports]), panel.units),
            holdout_periods=len(np.unique(panel.period[holdout.later])),
            holdout_error=share_missed(holdout.misses, panel.units[holdout.later]),
        )


def fit(history: History, options: FitOptions) -> DemandFit:
    screened = Screened(history, options)
    screened.log.check_names()
    return Fitting(screened).result()


def _check(history: History, switching: float | None, horizon: int | None) -> None:
    if switching and history.has_sizes:
        message = "The history has market sizes, which decide it: leave it out, or add 'market_size:' to columns."
        raise InvalidInput.at("switching", message)
    if (horizon or 0) * len(history.zones) > limits.MAX_ZONE_PERIODS:
        message = f"Zones × periods would be past the limit of {limits.MAX_ZONE_PERIODS:,}: forecast fewer periods."
        raise InvalidInput.at("horizon", message)


def _without_totals(panel: Panel, history: History, findings: Findings, drop_totals: bool) -> Panel:
    for zone in np.setdiff1d(np.arange(len(history.zones)), panel.zone):
        findings.add("no_customers", "", history.zones[zone])
    totals = find_totals(panel, history.named_as_totals)
    for zone, parts in totals.items():
        named = f" ({listed([history.zones[part] for part in parts])})" if parts else ""
        findings.add("total_zone", named, history.zones[zone])
    return panel.select(~np.isin(panel.zone, list(totals))) if drop_totals and totals else panel


def _note_gaps(whole: Panel, screening: Screening, history: History, findings: Findings) -> None:
    for zone in np.setdiff1d(whole.zone, screening.panel.zone):
        findings.add("no_customers", "", history.zones[zone])
    for zone, markets in whole.markets_by_zone().items():
        offered = whole.offered[markets]
        for c in np.flatnonzero(offered.any(axis=0) & ~offered.all(axis=0)):
            findings.add("missing_rows", CHANNELS[c], history.zones[zone])


def _mark_closures(zones: dict[int, ZoneFit], screened: Screened) -> None:
    for (zone, c), idle in screened.idle.items():
        if zone in zones and (seen := zones[zone].seen.get(CHANNELS[c])):
            seen.closed = (zone, c) in screened.closed
            seen.periods_without_trade = (np.flatnonzero(idle) + 1).tolist()


def _add_forecasts(
    zones: dict[int, ZoneFit], screened: Screened, panel: Panel, model: DemandModel, periods: Indices
) -> None:
    shares, ahead = model.regular_shares(), screened.controls.ahead(periods)
    of_late = panel.period.max() - max(_STOPPED * np.ptp(panel.period), 4)
    for zone, markets in panel.markets_by_zone().items():
        if (own := zones[zone]).demand:
            never = np.zeros(len(periods), dtype=np.bool_)
            trades = ~np.column_stack([screened.idle.get((zone, c), never) for c in range(len(panel.channels))])
            past = panel.select(markets)
            own.forecast = forecast_of(zone, past, model, periods, ahead, own.market_size or 0.0, trades)
            own.customers = customers_of(own, shares[zone], model.switching)
            if panel.period[markets[-1]] < of_late and trades.any():
                screened.findings.add("zone_stopped", "", own.id)


def _varies(zone: ZoneFit) -> bool:
    """Its forecast may also follow the season of its market sizes."""
    return any(own and len(set(own.units) - {0}) > 1 for _, own in zone.forecast or ())


def _mean_elasticity(zones: dict[int, ZoneFit], model: DemandModel) -> float | None:
    shares = model.regular_shares()
    told = [(zone, own) for zone, own in zones.items() if own.demand and own.fit.units]
    elasticities = [customers_of(own, shares[zone], model.switching).elasticity or 0.0 for zone, own in told]
    return float(np.average(elasticities, weights=[own.fit.units for _, own in told])) if told else None


def _no_season(history: History, has_closures: bool) -> Notice:
    timeline = history.timeline
    cause = "Sales in the history do not repeat from year to year"
    if not timeline.cycles or timeline.steps[-1] + 1 < LEAST_CYCLES * max(timeline.cycles):
        cause = "It takes a year and a half of weeks or months to tell a season's shape"
    periods = "every period with trade" if has_closures else "every period"
    message = f"{cause}, so the forecast is the same in {periods}. If you know of a season, edit the forecast."
    return Notice(code="no_season", message=message)
