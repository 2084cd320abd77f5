"""What decides a zone's demand and each side's margins, in each period and under each deal."""

from collections.abc import Sequence

import numpy as np

from solver_core.accounting import CostTable, Rates
from solver_core.runtime.compiled import Floats, Ints, Records, record_type, records
from solver_core.schema import CHANNELS, Instance
from solver_core.schema.accounts import Account
from solver_core.schema.zone import Zone

# A channel that the zone lacks has an attraction of −inf.
ECONOMICS = record_type(
    "retail_cost"  # what a unit sold from the store costs the retailer
    " retail_income"  # and what it brings the manufacturer
    " online_fulfilment_cost base_cost expedite_cost"
    " order_holding_cost"  # in the warehouse, of a unit that is shipped to a customer's home
    " unit_cost dropship_share vat_factor"
    " usual_store_price usual_online_price follows_direct least_price",  # of a retailer who follows a rule
    "serves_all",  # also at a loss
    attraction=("f8", (len(CHANNELS),)),
    price_sensitivity=("f8", (len(CHANNELS),)),
    lead_time_sensitivity=("f8", (len(CHANNELS),)),
)
_STORE_PRICE, _ONLINE_PRICE = len(CHANNELS), len(CHANNELS) + 1


def economics_of(costs: CostTable, zones: Sequence[Zone]) -> tuple[Records, Ints]:
    """ECONOMICS by [zone, profile, deal], and each period's profile. `zones` are calibrated.

    Periods that differ only in their market sizes have one *profile*, and share all tables per customer.
    """
    instance, accounts = costs.instance, costs.accounts
    by_period, sensitivity = _by_period(instance, zones, accounts)
    first_with: dict[bytes, int] = {}
    alike = [first_with.setdefault(by_period[:, t].tobytes(), t) for t in range(by_period.shape[1])]
    firsts, profile = np.unique(alike, return_inverse=True)
    by_profile = by_period[:, firsts, None]

    def of_retailer(values: Sequence[float]) -> Floats:
        return np.array(values, dtype=float)[costs.retailer, None, None]

    lift, rules = costs.of_offers("lift")[costs.retailer, None], [account.given.pricing for account in accounts]
    by_deal = Rates(costs, deal=np.arange(lift.shape[2]))  # with deals in place of periods
    discount = by_deal.discount[:, None]
    wholesale = costs.of_contract("wholesale_price")[:, None] - discount
    passed_on = of_retailer([rule.pass_through for rule in rules]) * discount * instance.vat_factor
    economics = records(
        ECONOMICS,
        (len(zones), len(firsts), discount.shape[2]),
        attraction=by_profile[..., : len(CHANNELS)] + lift[..., None] * np.isin(CHANNELS, ("store", "online")),
        price_sensitivity=sensitivity[0, :, None, None],
        lead_time_sensitivity=sensitivity[1, :, None, None],
        retail_cost=-by_deal.per_unit("retailer", "store")[:, None],
        retail_income=by_deal.per_unit("manufacturer", "store")[:, None],
        online_fulfilment_cost=by_deal.online_extra_cost()[:, None],
        base_cost=costs.of_zone("delivery.base_cost")[:, None],
        expedite_cost=costs.of_zone("delivery.expedite_cost")[:, None],
        order_holding_cost=(instance.factory.holding_cost or 0.0) / 2,
        unit_cost=instance.factory.unit_cost,
        dropship_share=costs.of_contract("dropship_share")[:, None],
        vat_factor=instance.vat_factor,
        usual_store_price=by_profile[..., _STORE_PRICE] - passed_on,
        usual_online_price=by_profile[..., _ONLINE_PRICE] - passed_on,
        follows_direct=of_retailer([rule.follows_direct for rule in rules]),
        least_price=wholesale * instance.vat_factor / of_retailer([1 - (rule.min_margin or 0.0) for rule in rules]),
        serves_all=of_retailer([not account.optimises for account in accounts]),
    )
    return economics, profile


def _by_period(instance: Instance, zones: Sequence[Zone], accounts: Sequence[Account]) -> tuple[Floats, Floats]:
    """The attractions and then a rule's two regular prices, by [zone, period, …]; and the two sensitivities."""
    by_period = np.zeros((len(zones), instance.period_count, len(CHANNELS) + 2))
    sensitivity = np.zeros((2, len(zones), len(CHANNELS)))
    by_period[:, :, : len(CHANNELS)], sensitivity[0] = -np.inf, 1.0
    for account in accounts:
        for z in account.zones:
            for c, name in enumerate(CHANNELS):
                channel = getattr(zones[z].demand, name)
                if channel and (name != "dropship" or account.contract.dropship):
                    by_period[z, :, c] = channel.attraction
                    sensitivity[:, z, c] = channel.price_sensitivity, getattr(channel, "lead_time_sensitivity", 0.0)
            if not account.optimises:
                by_period[z, :, _STORE_PRICE] = account.regular_store_price(instance.zones[z]) or 0.0
        if not account.optimises:
            by_period[account.zones, :, _ONLINE_PRICE] = account.regular_online_price(instance.zones) or 0.0
    return by_period, sensitivity
