"""How each retailer has priced: its pass-through, and how well each behaviour foretells its prices."""

from dataclasses import replace

import numpy as np

from solver_core.estimation.history import History
from solver_core.estimation.holdout import Holdout
from solver_core.estimation.model import DemandModel, FitSettings
from solver_core.estimation.panel import Floats, Indices, Mask, Panel, ratio, totals
from solver_core.estimation.promotions import find_promotions
from solver_core.estimation.results import FittedContract, FittedPricing, RetailerFit, ZoneFit
from solver_core.estimation.shelves import Shelves
from solver_core.estimation.usual import recency
from solver_core.schema import limits
from solver_core.schema.deals import NO_DEAL, Offer
from solver_core.schema.retailer import Behaviour

_RETAIL = 2  # the store and online channels come first
_STEPS = 40


def fit_retailers(
    history: History,
    panel: Panel,
    shelves: Shelves,
    settings: FitSettings,
    holdout: Holdout,
    zones: dict[int, ZoneFit],
    vat: float,
) -> list[RetailerFit]:
    members: dict[str, list[int]] = {}
    for zone, fitted in zones.items():
        if fitted.retailer:
            members.setdefault(fitted.retailer, []).append(zone)
    fits = []
    for name, own_zones in members.items():
        markets = np.isin(panel.zone, own_zones)
        own = panel.select(markets)
        retail = own.offered & (np.arange(len(own.channels)) < _RETAIL)
        fit = RetailerFit(id=name)
        if (bought := retail & ~np.isnan(own.wholesale)).any():
            fit.contract = FittedContract(wholesale_price=shelves.wholesale_in_force(name))
            gross = replace(own, wholesale=own.wholesale * (1 + vat))  # as the prices are
            fit.pass_through = _pass_through(gross, bought)
            if holdout.model:
                fit.backtest = _backtest(gross, bought, holdout.earlier[markets], holdout.later[markets], holdout.model)
            fit.pricing = _proposal(fit)
        _add_offers(fit, own, retail, history, settings, zones)
        fits.append(fit)
    return fits


def _pass_through(panel: Panel, rows: Mask) -> float | None:
    """The slope of its prices on the wholesale price, within each zone and channel."""
    cost, price = (
        (values - _zone_means(panel, values, rows.astype(np.float64)))[rows]
        for values in (panel.wholesale, panel.prices)
    )
    return float(cost @ price / (cost @ cost)) if np.abs(cost).max() > 1e-9 * panel.wholesale[rows].max() else None


def _zone_means(panel: Panel, values: Floats, weights: Floats) -> Floats:
    """[market, channel]"""
    return ratio(panel.by_zone(np.nan_to_num(values) * weights), panel.by_zone(weights), np.nan)[panel.zone]


def _backtest(panel: Panel, rows: Mask, earlier: Mask, later: Mask, model: DemandModel) -> dict[Behaviour, float]:
    """All behaviours are scored on the same rows: the later ones for which each has an answer."""
    past = rows & earlier[:, None]
    if not past.any():
        return {}
    slope, weights = _pass_through(panel, past), past * recency(panel, model.settings.cycles)[:, None]
    change = panel.wholesale - _zone_means(panel, panel.wholesale, weights)
    by_rule = _zone_means(panel, panel.prices, weights) + (1.0 if slope is None else max(slope, 0.0)) * change
    sensitive = model.sells & (model.coefficients[:, : len(panel.channels)] > 0)
    tested = (rows & ~np.isnan(by_rule) & sensitive[panel.zone])[later]
    if not tested.any():
        return {}
    test = model.placed(panel.select(later))
    market, channel = np.nonzero(tested)
    period = test.period[market]
    prices: dict[Behaviour, Floats] = {
        "rule": by_rule[later][tested],
        "optimal": _best_prices(test, tested, np.where(channel == 0, -1 - market, period), model),
        "uniform": _best_prices(test, tested, period, model),
    }
    return {name: float(np.abs(own / test.prices[tested] - 1).mean()) for name, own in prices.items()}


def _best_prices(panel: Panel, rows: Mask, labels: Indices, model: DemandModel) -> Floats:
    """The retailer's most profitable prices for these rows, where those with one label share a price.

    At the optimum, a margin is 1/β above what the retailer earns from the zone's average potential customer.
    """
    market, channel = np.nonzero(rows)
    group = np.unique(labels, return_inverse=True)[1]
    cost, sensitivity = panel.wholesale[rows], model.coefficients[panel.zone[market], channel]
    prices = panel.prices.copy()
    for _ in range(_STEPS):
        shares = model.shares(panel.with_prices(prices))[rows]
        earned = totals(shares * (prices[rows] - cost), market)[market]
        weights = np.maximum(panel.size[market] * shares * sensitivity, 1e-100)
        prices[rows] = (totals(weights * (cost + earned + 1 / sensitivity), group) / totals(weights, group))[group]
    best: Floats = prices[rows]
    return best


def _proposal(fit: RetailerFit) -> FittedPricing:
    """Untested, a retailer is taken to follow a rule, which keeps its prices nearest to those seen."""
    behaviour = min(fit.backtest, key=lambda name: round(fit.backtest[name], 6), default="rule")
    if behaviour != "rule" or fit.pass_through is None:
        return FittedPricing(behaviour=behaviour)
    return FittedPricing(behaviour="rule", pass_through=round(min(max(fit.pass_through, 0.0), 1_000), 3))


def _add_offers(
    fit: RetailerFit, panel: Panel, rows: Mask, history: History, settings: FitSettings, zones: dict[int, ZoneFit]
) -> None:
    promotions = find_promotions(panel, rows, history.controls, settings.promotions, zones)
    useful = [each for each in promotions if (each.lift > 0 or each.discount) and abs(each.lift) <= 1_000]
    useful = sorted(useful, key=lambda each: -each.share)[: limits.MAX_OFFERS]
    fit.offers = [
        Offer(
            id="deal" if each.id == NO_DEAL else each.id[: limits.MAX_TEXT],
            discount=min(each.discount or 0.0, fit.contract.wholesale_price or 0.0, limits.MAX_MONEY),
            lift=round(each.lift, 3),
        )
        for each in useful
    ]
    if useful:
        offered = np.isin([control.name for control in history.controls], [each.id for each in useful])
        fit.deal_share = float((panel.controls[rows][:, offered] > 0).any(axis=1).mean())
