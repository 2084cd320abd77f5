"""What each product's main deal takes, as a sentence."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from solver_core.game.words import listing
from solver_core.schema.portfolio import Product
from solver_core.schema.takes import Link, links

_LEAST = 0.006  # of the customers, so that none reads as 0%


def takes_in_words(products: Sequence[Product]) -> dict[str, str]:
    """By SKU, for those whose deals take anything. The main deal takes most, of those in today's calendar."""
    by_deal: dict[int, dict[tuple[int, int], list[Link]]] = defaultdict(lambda: defaultdict(list))
    for link in links([product.instance for product in products]):
        by_deal[link.product][link.retailer, link.deal].append(link)
    skus = [product.instance.sku for product in products]
    retailers = [[account.id for account in product.instance.accounts()] for product in products]
    found = {}
    for p, deals in by_deal.items():
        baseline, accounts = products[p].baseline, products[p].instance.accounts()
        calendars = (baseline.deals if baseline else None) or {}
        runs = Counter((own.position, deal) for own in accounts for deal in own.deal_numbers(calendars.get(own.id, [])))
        r, deal = max(deals, key=lambda key: (runs[key] > 0, sum(link.share for link in deals[key])))
        shares: dict[tuple[str | None, str], float] = defaultdict(float)
        for link in deals[r, deal]:
            shares[skus[link.from_product], retailers[link.from_product][link.from_retailer]] += link.share
        if parts := _parts(shares, skus[p], accounts[r].id):
            where = f" at {accounts[r].id}" if len(accounts) > 1 else ""
            found[skus[p] or ""] = (
                f"Each period of '{accounts[r].offers[deal - 1].id}'{where} takes {listing(parts, 6)}."
            )
    return found


def _parts(shares: dict[tuple[str | None, str], float], sku: str | None, retailer: str) -> list[str]:
    notable = sorted(((share, *key) for key, share in shares.items() if share >= _LEAST), reverse=True)
    siblings = [f"{share:.0%} of {of}'s customers" for share, of, at in notable if of != sku and at == retailer]
    elsewhere = [f"{share:.0%} of its customers at {at}" for share, of, at in notable if of == sku and at != retailer]
    later = [f"{share:.0%} of its later customers" for share, *key in notable if key == [sku, retailer]]
    return [*later, *elsewhere[:1], *siblings]
