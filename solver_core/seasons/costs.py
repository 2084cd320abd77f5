"""Wholesale prices and unit costs, from a list or as shares, for the products whose file does not have them."""

import statistics
from dataclasses import dataclass, field

from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.demand_forecast import DemandForecast, series_in, usual_price
from solver_core.seasons.results import CostSource


@dataclass
class ListedCosts:
    """One product's rows in a list of costs."""

    unit_cost: float | None = None
    wholesale_prices: dict[str | None, float] = field(default_factory=dict)  # by retailer, or None for all others
    price: float | None = None  # on the shelf, for a forecast without prices


def settle_wholesale_prices(
    forecast: DemandForecast, listed: ListedCosts, assumptions: Assumptions
) -> CostSource | None:
    """Into the forecast. None while a share is needed, or where no retailer buys."""
    source: CostSource | None = None
    for retailer, shelf_price in _net_shelf_prices(forecast, assumptions).items():
        if price := listed.wholesale_prices.get(retailer) or listed.wholesale_prices.get(None):
            source = "list"
        elif (price := assumptions.answers.wholesale_price) is not None:
            source = "answer"
        elif price := forecast.wholesale_prices.get(retailer):
            source = source or "file"
        elif share := assumptions.need("wholesale_share"):
            price, source = _short(share * shelf_price), "share"
        else:
            return None
        forecast.wholesale_prices[retailer] = price
    return source


def settle_unit_cost(forecast: DemandForecast, listed: ListedCosts, assumptions: Assumptions) -> CostSource | None:
    """Into the forecast, whose wholesale prices are settled. None while a share is needed."""
    sources: dict[CostSource, float | None] = {
        "list": listed.unit_cost,
        "answer": assumptions.answers.unit_cost,
        "file": forecast.unit_cost,
    }
    for source, cost in sources.items():
        if cost is not None:
            forecast.unit_cost = cost
            return source
    share, price = assumptions.need("unit_cost_share"), usual_wholesale_price(forecast)
    if not series_in(forecast.zones, RETAIL):  # what a retailer would pay
        net_price = usual_price(series_in(forecast.zones)) / (1 + (assumptions.answers.vat or 0.0))
        price = (assumptions.need("wholesale_share") or 0.0) * net_price
    if share is None or not price:
        return None
    forecast.unit_cost = _short(share * price)
    return "share"


def usual_wholesale_price(forecast: DemandForecast) -> float | None:
    retailers = {zone.retailer or SOLE_RETAILER for zone in forecast.zones}
    prices = [price for retailer, price in forecast.wholesale_prices.items() if retailer in retailers]
    return statistics.median_low(prices) if prices else None


def _net_shelf_prices(forecast: DemandForecast, assumptions: Assumptions) -> dict[str, float]:
    """By retailer: what it keeps of its usual price."""
    zones, vat = forecast.zones, assumptions.answers.vat or 0.0
    shelves = {
        retailer: series_in((zone for zone in zones if (zone.retailer or SOLE_RETAILER) == retailer), RETAIL)
        for retailer in dict.fromkeys(zone.retailer or SOLE_RETAILER for zone in zones)
    }
    return {retailer: usual_price(own) / (1 + vat) for retailer, own in shelves.items() if own}


def _short(money: float) -> float:
    return float(f"{money:.6g}")
