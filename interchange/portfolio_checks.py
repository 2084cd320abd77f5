"""What is checked before a portfolio's products are: that it is one, and is within the limits.

The schema has the limits too, but only after all that work.
"""

from typing import Any

from solver_core.schema import InvalidInput, limits
from solver_core.schema.instance import value_at

NOT_A_JOB = "This is a portfolio, where one product's request is due: send it to /portfolios."
NOT_A_PORTFOLIO = "This is one product's request: send it to /jobs, or list it among the products of a portfolio."


def is_portfolio(data: Any) -> bool:
    return isinstance(data, dict) and "products" in data and "instance" not in data


def is_job(data: Any) -> bool:
    return isinstance(data, dict) and "instance" in data and "products" not in data


def is_plan(data: Any) -> bool:
    return isinstance(data, dict) and data.keys() >= {"profit", "quality"}


def check_size(products: int, zone_periods: int = 0) -> None:
    for what, count, most in (
        ("products", products, limits.MAX_PRODUCTS),
        ("zones × periods over all products", zone_periods, limits.MAX_PORTFOLIO_ZONE_PERIODS),
    ):
        if count > most:
            raise InvalidInput.at("products", f"There are more than the limit of {most:,} {what}: split the portfolio.")


def check_size_of(data: Any) -> None:
    """Of unchecked JSON."""
    products = _items(value_at(data, "products"))
    check_size(len(products))
    zones = (zone for product in products for zone in _items(value_at(product, "instance", "zones")))
    check_size(len(products), sum(map(_periods_of, zones)))


def _periods_of(zone: Any) -> int:
    forecast = value_at(zone, "forecast")
    channels = forecast.values() if isinstance(forecast, dict) else ()
    return max(
        len(_items(series))
        for series in (value_at(zone, "market_size"), *(value_at(each, "units") for each in channels))
    )


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
