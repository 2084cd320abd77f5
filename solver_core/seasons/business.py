"""One retailer's business in one product, from which its deals are proposed."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver_core.estimation.ranges.results import PastTrade
from solver_core.estimation.results import RetailerFit
from solver_core.schema.base import RETAIL
from solver_core.seasons.demand_forecast import DemandForecast, Series, ZoneForecast, series_in, usual_price

LEAST_PASS_THROUGH = 0.5  # below it, the retailer must have paid for its cuts itself


@dataclass(frozen=True)
class RetailerBusiness:
    name: str
    forecast: DemandForecast
    zones: Sequence[ZoneForecast]
    fitted: RetailerFit | None
    wholesale_price: float
    vat: float

    @property
    def shelves(self) -> list[Series]:
        return series_in(self.zones, RETAIL)

    @property
    def periods(self) -> int:
        return len(self.forecast.periods)

    @property
    def net_price(self) -> float:
        """What the retailer keeps of the usual shelf price."""
        return usual_price(self.shelves) / (1 + self.vat)

    @property
    def past(self) -> PastTrade | None:
        """From a range's fit."""
        return self.forecast.trades.get(self.name)

    @property
    def pass_through(self) -> float:
        """A range's offers reach the depth that its deals had."""
        if self.past and self.past.cut_per_discount is not None:
            return round(self.past.cut_per_discount / (1 + self.vat), 3)
        fitted = self.fitted.pricing.pass_through if self.fitted else None
        if fitted is not None and self.past:  # a range is fitted before its VAT is known
            return max(round(fitted / (1 + self.vat), 3), LEAST_PASS_THROUGH)
        return 1.0 if fitted is None else fitted

    def discount_for(self, cut: float) -> float:
        """What it takes to lower the shelf price by this share."""
        return max(cut, 0.0) * self.net_price / max(self.pass_through, LEAST_PASS_THROUGH)

    def fee(self, deal_fee: float, discount: float, forward_buy: float, length: float = 1.0) -> float:
        """For one period of an event. What the retailer buys ahead at a deal's price is paid once for each event."""
        plain = sum(sum(series.units) for series in self.shelves) / self.periods
        return deal_fee + round(forward_buy * plain * discount / length, 2)
