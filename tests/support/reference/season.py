"""A request with every default, override and forecast worked out, and without the schema's help in that."""

import math
from types import SimpleNamespace
from typing import NamedTuple

from solver_core.schema.terms import price_list


class Utility(NamedTuple):
    attraction: list  # by period
    per_price: float
    per_lead_time: float


def first_given(*values):
    return next((value for value in values if value is not None), None)


def overridden(usual, own):
    """The fields of `usual`, except where `own` gives one."""
    return SimpleNamespace(**dict(usual or {}) | {name: value for name, value in own or () if value is not None})


def costs_or_zero(part):
    return SimpleNamespace(**{name: (value or 0.0) if name.endswith("_cost") else value for name, value in part})


class Season:
    def __init__(self, instance):
        self.periods, self.rules, self.prices = instance.period_count, instance.rules, price_list(instance.prices)
        self.sku, self.vat = instance.sku, instance.vat
        self.factory = factory = costs_or_zero(instance.factory)
        self.availability = self.spread(factory.availability)
        capacity = factory.capacity
        self.capacities = (getattr(capacity, "min", capacity or 0.0), getattr(capacity, "max", capacity))
        self.zones = [self._zone(zone, instance.customers) for zone in instance.zones]
        self.sellers = [self._seller(instance, retailer) for retailer in instance.retailers or [None]]
        shipped = [channel for zone in self.zones for channel in zone.forecast.values() if "lead_time" in dict(channel)]
        forecast_leads = {lead for channel in shipped for lead in self.spread(channel.lead_time)}
        self.lead_times = instance.lead_times or sorted(forecast_leads) or [1.0]

    def spread(self, given):
        """By period."""
        return given if isinstance(given, list) else [given] * self.periods

    def _zone(self, zone, customers):
        forecast = {name: channel for name, channel in zone.forecast or () if channel}
        if forecast:
            size, utilities = self._fitted(forecast, vars(overridden(customers, zone.customers)))
        else:
            size, utilities = zone.market_size, {}
            for name, channel in zone.demand:
                if channel:
                    waiting = getattr(channel, "lead_time_sensitivity", 0.0)
                    utilities[name] = Utility(self.spread(channel.attraction), channel.price_sensitivity, waiting)
        store, delivery = costs_or_zero(zone.store), costs_or_zero(zone.delivery)
        return SimpleNamespace(
            id=zone.id, size=size, utilities=utilities, forecast=forecast, store=store, delivery=delivery
        )

    def _fitted(self, forecast, customers):
        switching, kept = customers.get("switching") or 0.25, 1 - (customers.get("loss_per_lead_time") or 0)
        size, takings, quoted = [0.0] * self.periods, 0.0, []
        for channel in forecast.values():
            for t, price in enumerate(self.spread(channel.price)):
                size[t] += channel.units[t] / switching
                takings += channel.units[t] * price
                quoted.append(price)
        usual_price = takings / (switching * sum(size)) if any(size) else sum(quoted) / len(quoted)
        per_price, utilities = abs(customers["elasticity"]) / usual_price / (1 - switching), {}
        for name, channel in forecast.items():
            leads = self.spread(getattr(channel, "lead_time", 0.0))
            utilities[name] = utility = Utility([], per_price, math.log(1 / kept) if any(leads) else 0.0)
            for units, market, price, lead in zip(channel.units, size, self.spread(channel.price), leads, strict=True):
                wanted = math.log(units / (market * (1 - switching))) if units else -30
                utility.attraction.append(wanted + per_price * price + utility.per_lead_time * lead)
        return size, utilities

    def _seller(self, instance, retailer):
        alone = len(instance.retailers or []) < 2
        zones = [z for z, zone in enumerate(instance.zones) if alone or zone.retailer == retailer.id]
        contract = overridden(instance.contract, retailer and retailer.contract)
        habits = {"behaviour": "rule" if all(self.zones[z].forecast for z in zones) else "optimal"}
        habits |= {"regular_price": None, "pass_through": 1, "follows_direct": 0, "min_margin": 0}
        return SimpleNamespace(
            id=retailer.id if retailer else "retailer",
            zones=zones,
            contract=contract,
            offers={offer.id: offer for offer in contract.deals.offers} if contract.deals else {},
            pricing=overridden(habits, retailer and retailer.pricing),
            prices=price_list(retailer.prices) if retailer and retailer.prices else self.prices,
        )
