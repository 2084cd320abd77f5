"""A range's fit as demand forecasts, and what it found."""

from collections.abc import Mapping, Sequence

from solver_core.estimation import RangeFindings, RangeFit
from solver_core.estimation.ranges.results import BaselineCheck, Beside, ProductFit
from solver_core.schema.base import RETAIL
from solver_core.schema.evidence import Backtest
from solver_core.schema.portfolio import PortfolioRequest
from solver_core.seasons.demand_forecast import DemandForecast, forecast_from_fit, series_in
from solver_core.seasons.past import Repeated


def forecasts_from_range(fit: RangeFit) -> dict[str, DemandForecast]:
    """By SKU: what would sell without any deal. Their deals take from each other, so all belong in one portfolio."""
    return {sku: _forecast(own, fit.periods_in_year) for sku, own in fit.products.items()}


def findings_of(
    fit: RangeFit, forecasts: Mapping[str, DemandForecast], request: PortfolioRequest | None
) -> RangeFindings:
    """`forecasts` are those from which the request was built."""
    return RangeFindings(
        families=fit.families,
        backtest=Backtest.summed([own.backtest for own in fit.products.values()]),
        baseline=_beside_history(forecasts, request) if request else None,
    )


def _forecast(product: ProductFit, periods_in_year: int | None) -> DemandForecast:
    fit = product.fit
    if fit.summary and not fit.summary.elasticity:
        fit = fit.model_copy(update={"summary": fit.summary.model_copy(update={"elasticity": product.elasticity})})
    forecast = forecast_from_fit(fit)
    forecast.trades, forecast.periods_in_year = product.trades, periods_in_year
    forecast.evidence = forecast.evidence.model_copy(update={"backtest": product.backtest})
    for zone in forecast.zones:
        for series in series_in([zone], RETAIL):
            series.units = [float(f"{units * product.corrections.get(zone.id, 1.0):.6g}") for units in series.units]
    return forecast


def _beside_history(forecasts: Mapping[str, DemandForecast], request: PortfolioRequest) -> BaselineCheck | None:
    """The history's deals are costed as the offers are, so that only their number and their sales can differ."""
    from solver_core.seasons.today import score_today

    rows: list[Sequence[float]] = []
    bases: dict[str, None] = {}
    for product, today in zip(request.products, score_today(request.products), strict=True):
        forecast = forecasts[product.instance.sku or ""]
        for r, account in enumerate(product.instance.accounts()):
            if not (past := forecast.trades.get(account.id)):
                continue
            repeated, offers = Repeated.of(forecast, len(past.calendar)), {own.id: own for own in account.offers}
            ran = [(past.units[-ago], offers.get(past.calendar[-ago] or "")) for ago in repeated.periods_ago]
            spend = [units * offer.discount + offer.fee for units, offer in ran if offer]
            ours = today.retail_units[r].sum(), today.spend[r], (today.deal[r] > 0).sum()
            rows.append((*ours, sum(units for units, _ in ran), sum(spend), len(spend)))
            bases[repeated.words] = None
    if not rows:
        return None
    totals = [float(f"{sum(column):.6g}") for column in zip(*rows, strict=True)]
    units, spent, periods = (Beside(baseline=totals[i], history=totals[i + 3]) for i in range(3))
    return BaselineCheck(
        basis=", or else ".join(sorted(bases, reverse=True)), units=units, spend=spent, deal_periods=periods
    )
