"""A portfolio's limits, checked before its products are. The schema has them too, but only after all that work."""

from typing import Any

from solver_core.schema import InvalidInput, limits


def check_size(products: int, zone_periods: int = 0) -> None:
    for what, count, most in (
        ("products", products, limits.MAX_PRODUCTS),
        ("zones × periods over all products", zone_periods, limits.MAX_PORTFOLIO_ZONE_PERIODS),
    ):
        if count > most:
            raise InvalidInput.at("products", f"There are more than the limit of {most:,} {what}: split the portfolio.")


def check_size_of(data: Any) -> None:
    """Of unchecked JSON."""
    products = _items(_at(data, "products"))
    check_size(len(products))
    zones = (zone for product in products for zone in _items(_at(product, "instance", "zones")))
    check_size(len(products), sum(map(_periods_of, zones)))


def _periods_of(zone: Any) -> int:
    forecast = _at(zone, "forecast")
    channels = forecast.values() if isinstance(forecast, dict) else ()
    return max(len(_items(series)) for series in (_at(zone, "market_size"), *(_at(each, "units") for each in channels)))


def _at(data: Any, *names: str) -> Any:
    for name in names:
        data = data.get(name) if isinstance(data, dict) else None
    return data


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
