"""A range's fit as demand forecasts, and what it found."""

from collections.abc import Mapping

from solver_core.estimation import RangeFindings, RangeFit
from solver_core.schema.portfolio import PortfolioRequest
from solver_core.seasons.demand_forecast import DemandForecast, forecast_from_fit


def forecasts_from_range(fit: RangeFit) -> dict[str, DemandForecast]:
    """By SKU. Their deals take from each other, so all belong in one portfolio."""
    return {sku: forecast_from_fit(own.fit) for sku, own in fit.products.items()}


def findings_of(
    fit: RangeFit, forecasts: Mapping[str, DemandForecast], request: PortfolioRequest | None
) -> RangeFindings:
    """`forecasts` are those from which the request was built."""
    return RangeFindings(families=fit.families, backtest=None, baseline=None)
