"""Whether a currency is one, and whether it can express a price."""

import re
from collections.abc import Iterable, Iterator

from iso4217 import Currency

from solver_core.schema.plan import Notice
from solver_core.schema.wording import named


def currency_notices(currency: str | None, prices: Iterable[float]) -> Iterator[Notice]:
    if currency is None:
        return
    if not _entry(currency):
        letters = re.sub("[^A-Z]", "", currency.upper())
        yield Notice(
            code="unknown_currency",
            message=f"{named('instance.currency')} is not an ISO 4217 code, so an ERP may not know it. "
            f"Use one, such as {letters if _entry(letters) else 'EUR'}.",
        )
    elif (price := too_fine(currency, prices)) is not None:
        yield Notice(
            code="price_finer_than_currency",
            message=f"The direct price {price:.12g} has more decimals than {currency.upper()}, which has "
            f"{decimals_of(currency) or 'none'}, so an ERP may round it. Check {named('instance.currency')} and "
            f"{named('instance.prices')}.",
        )


def decimals_of(currency: str) -> int | None:
    """None where ISO 4217 does not say."""
    entry = _entry(currency)
    return entry.exponent if entry else None


def too_fine(currency: str, prices: Iterable[float]) -> float | None:
    """The first of these prices that the currency cannot express."""
    if (decimals := decimals_of(currency)) is None:
        return None
    return next((price for price in prices if abs(round(price, decimals) - price) > 1e-12 * price), None)


def _entry(currency: str) -> Currency | None:
    return Currency.__members__.get(currency.upper())
