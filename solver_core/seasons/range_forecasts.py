"""A range's fit as demand forecasts, and what it found."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from solver_core.estimation import RangeFindings, RangeFit
from solver_core.estimation.ranges.results import BaselineCheck, Beside, PastTrade, ProductFit
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL
from solver_core.schema.evidence import Backtest
from solver_core.seasons.baselines import Baselines
from solver_core.seasons.demand_forecast import DemandForecast, forecast_from_fit
from solver_core.seasons.past import Repeated

_NEAR = 0.15
_OTHER_PRICE = 0.05


def forecasts_from_range(fit: RangeFit) -> dict[str, DemandForecast]:
    """By SKU: what would sell without the season's deals. They take from each other, so all form one portfolio."""
    return {sku: _forecast(own, fit.periods_in_year) for sku, own in fit.products.items()}


def findings_of(fit: RangeFit, forecasts: Mapping[str, DemandForecast], baselines: Baselines | None) -> RangeFindings:
    """`forecasts` are those from which the request was built."""
    return RangeFindings(
        families=fit.families,
        backtest=Backtest.summed([own.backtest for own in fit.products.values()]),
        baseline=_beside_history(forecasts, baselines) if baselines else None,
    )


def _forecast(product: ProductFit, periods_in_year: int | None) -> DemandForecast:
    forecast = forecast_from_fit(product.fit)
    forecast.elasticity_of_deals = product.elasticity
    if forecast.is_year:  # its periods are not the season's
        return forecast
    forecast.trades, forecast.periods_in_year = product.trades, periods_in_year
    forecast.evidence = forecast.evidence.model_copy(update={"backtest": product.backtest})
    by_period = {
        name: [(1 - _still_taken(past, t)) * own for t, own in enumerate(product.season)]
        for name, past in product.trades.items()
    }
    for zone in (zone for zone in forecast.zones if zone.id in product.corrections):
        for channel, series in zone.channels.items():
            level = product.corrections[zone.id] if channel in RETAIL else 1.0
            factors = zip(series.units, by_period[zone.retailer or SOLE_RETAILER], strict=True)
            series.units = [float(f"{units * level * own:.6g}") for units, own in factors]
    return forecast


def _still_taken(past: PastTrade, period: int) -> float:
    """By the dips of the history's last deals, in a period of the forecast."""
    return sum(
        take.share
        for kind in past.kinds
        for take in kind.takes
        if not (take.skus or take.retailers)
        and 0 < take.after - period <= past.periods
        and past.calendar[period - take.after] == kind.id
    )


class _Pair(NamedTuple):
    """One product at one retailer. Each figure is the baseline's, and then the history's."""

    name: str
    basis: str
    units: tuple[float, float]
    spend: tuple[float, float]
    deal_periods: tuple[float, float]
    price: tuple[float, float]


def _beside_history(forecasts: Mapping[str, DemandForecast], baselines: Baselines) -> BaselineCheck | None:
    if not (pairs := list(_pairs(forecasts, baselines))):
        return None
    figures = {}
    for name in ("units", "spend", "deal_periods"):
        ours, past = (float(f"{sum(getattr(own, name)[i] for own in pairs):.6g}") for i in range(2))
        figures[name] = Beside(baseline=ours, history=past)
    basis = ", or else ".join(sorted({own.basis for own in pairs}, reverse=True))
    return BaselineCheck(basis=basis, note=_difference(pairs, figures["units"]), **figures)


def _pairs(forecasts: Mapping[str, DemandForecast], baselines: Baselines) -> Iterator[_Pair]:
    """The history's deals are costed as the offers are, so that only their number and their sales can differ."""
    for product, today in zip(baselines.products, baselines.scored, strict=True):
        sku, accounts = product.instance.sku or "", product.instance.accounts()
        for r, account in enumerate(accounts):
            if past := forecasts[sku].trades.get(account.id):
                repeated, offers = Repeated.of(forecasts[sku], past), {own.id: own for own in account.offers}
                ran = [(past.units[-ago], offers.get(past.calendar[-ago] or "")) for ago in repeated.periods_ago]
                spend = [units * offer.discount + offer.fee for units, offer in ran if offer]
                yield _Pair(
                    f"{sku} at {account.id}" if accounts[1:] else sku,
                    repeated.words,
                    (today.retail_units[r].sum(), sum(units for units, _ in ran)),
                    (today.spend[r], sum(spend)),
                    ((today.deal[r] > 0).sum(), len(spend)),
                    (past.prices[-1], fmean(past.prices[-ago] for ago in repeated.periods_ago)),
                )


def _difference(pairs: Sequence[_Pair], units: Beside) -> str | None:
    if not units.history or abs(change := units.baseline / units.history - 1) <= _NEAR:
        return None
    most = max(pairs, key=lambda own: (own.units[0] - own.units[1]) * change)
    note = (
        f"The baseline sells {abs(change):.0%} {'more' if change > 0 else 'less'} than {most.basis} did. It has their "
        f"deals, at the prices and the level of sales of today. The largest difference is in {most.name}: "
        f"{most.units[0]:,.0f} units against {most.units[1]:,.0f}."
    )
    if abs(most.price[0] / most.price[1] - 1) > _OTHER_PRICE:
        note += f" Its regular price was {most.price[1]:,.2f} then, and is {most.price[0]:,.2f} now."
    return f"{note} Check its forecast."
