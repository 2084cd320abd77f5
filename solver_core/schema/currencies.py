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
        finding = f"{named('instance.currency')} is not an ISO 4217 code, so an ERP may not know it."
        remedy = f"Use one, such as {letters if _entry(letters) else 'EUR'}."
        yield Notice(code="unknown_currency", message=f"{finding} {remedy}")
    elif (price := too_fine(currency, prices)) is not None:
        finding = f"The direct price {price:.12g} has more decimals than {currency.upper()}"
        finding += f", which has {decimals_of(currency) or 'none'}, so an ERP may round it."
        remedy = f"Check {named('instance.currency')} and {named('instance.prices')}."
        yield Notice(code="price_finer_than_currency", message=f"{finding} {remedy}")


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
