"""Each retailer's deals and net wholesale prices, with their dates."""

from collections.abc import Iterator

from interchange.errors import quoted
from interchange.tables.table import label_key
from interchange.trade import trades_by_retailer
from solver_core.schema import Instance, InvalidInput, Plan, limits

# No shelf prices: the file may go to the retailer, and those are its own to set.
CALENDAR_HEADINGS = (
    *("retailer", "sku", "currency", "period", "label", "start", "end", "deal"),
    *("wholesale_price", "discount", "net_wholesale_price", "fee", "expected_sales", "trade_spend"),
)


def calendar_rows(plan: Plan, instance: Instance, retailer: str | None = None) -> Iterator[list[object]]:
    """Periods without a deal have their rows too, since they say when the full price holds again."""
    product = instance.sku, instance.currency and instance.currency.upper()
    for season in trades_by_retailer(plan, instance):
        if retailer not in (None, season[0].account.id):
            continue
        for trade in season:
            period, offer, account = trade.period, trade.offer, trade.account
            when = period.period, period.label, period.start, period.end
            terms = account.contract.wholesale_price, offer.discount, trade.net_wholesale_price, offer.fee
            yield [account.id, *product, *when, trade.deal, *terms, trade.sales, trade.trade_spend]


def retailer_named(name: str, *instances: Instance) -> str:
    """Its id. Letter case matters only where two ids differ in nothing else."""
    ids = list(dict.fromkeys(account.id for instance in instances for account in instance.accounts()))
    found = [name] if name in ids else [each for each in ids if label_key(each) == label_key(name)]
    if len(found) != 1:
        known = ", ".join(ids[: limits.MAX_RETAILERS])
        raise InvalidInput.at("retailer", f"{quoted(name)} is not a retailer's id: use one of {known}.")
    return found[0]
