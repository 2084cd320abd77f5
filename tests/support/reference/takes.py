"""The shares of each retailer's customers that deals take."""

from typing import NamedTuple


class Taken(NamedTuple):
    """From one product at one retailer."""

    by_period: list
    after_season: float

    def left(self, period):
        return max(1 - self.by_period[period], 0.0)

    @property
    def is_allowed(self):
        return max(self.by_period) <= 1 + 1e-9


def taken_by(seasons, trades):
    """By product and retailer. `trades` has, by product, retailer and period, a shelf with its cells."""
    deals = [shelf for trade in trades for own in trade for shelf, _ in own if shelf.deal]
    return [[_taken_from(season, seller, deals) for seller in season.sellers] for season in seasons]


def _taken_from(season, seller, deals):
    by_period, after_season = list(season.spread(seller.contract.taken)), 0.0
    for shelf in deals:
        for take in shelf.seller.offers[shelf.deal].takes or ():
            has_product = shelf.season is season if take.skus is None else season.sku in take.skus
            has_retailer = shelf.seller.id == seller.id if take.retailers is None else seller.id in take.retailers
            if not (has_product and has_retailer) or (shelf.seller is seller and take.after == 0):
                continue
            if shelf.period + take.after < season.periods:
                by_period[shelf.period + take.after] += take.share
            else:
                after_season += take.share
    return Taken(by_period, after_season)
