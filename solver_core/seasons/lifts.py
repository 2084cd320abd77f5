"""The lift with which an offer sells what its kind of deal has sold. Importing this loads NumPy."""

import numpy as np
from scipy.optimize import brentq

from solver_core.schema.base import RETAIL
from solver_core.schema.forecast import DEFAULT_SWITCHING, sensitivity_of
from solver_core.seasons.business import RetailerBusiness
from solver_core.seasons.demand_forecast import series_in

_MOST_LIFT = 4.0


def lift_for(trade: RetailerBusiness, discount: float, sales: float, elasticity: float) -> float:
    """With it, the plan's logit sells this multiple of the forecast, at the deal's shelf prices."""
    rows = []
    for zone in trade.zones:
        own, every = zone.customers, series_in([zone])
        if not (total := sum(sum(series.units) for series in every)):
            continue
        switching = (own and own.switching) or DEFAULT_SWITCHING
        mean_price = sum(np.dot(series.units, series.prices) for series in every) / total
        sensitivity = sensitivity_of((own and own.elasticity) or elasticity, mean_price, switching)
        if units := sum(sum(series.units) for series in series_in([zone], RETAIL)):
            price = series_in([zone], RETAIL)[0].prices[0]
            room = price - (trade.wholesale_price - discount) * (1 + trade.vat)
            cut = min(trade.pass_through * discount * (1 + trade.vat), room)
            rows.append((units, switching * units / total, min(sensitivity * cut, 30.0)))
    if not rows:
        return 0.0
    units, share, utility = np.transpose(rows)

    def excess(lift: float) -> float:
        return float(np.average(1 / (share + (1 - share) * np.exp(-utility - lift)), weights=units)) - sales

    lowest = -_MOST_LIFT - utility.max()
    if excess(lowest) * excess(_MOST_LIFT) > 0:  # more than all its customers, or next to none
        return _MOST_LIFT if excess(lowest) < 0 else round(float(lowest), 4)
    return round(float(brentq(excess, lowest, _MOST_LIFT)), 4) + 0.0
