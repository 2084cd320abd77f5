"""What a heading says: for certain, or as a guess from the words that sales systems use."""

import re
from typing import Any

from interchange.tables.table import heading_key, text_of
from solver_core.estimation.history import Role
from solver_core.estimation.preview import Meaning

REQUIRED: tuple[Meaning, ...] = ("zone", "period", "price", "units")
CERTAIN: dict[Meaning, tuple[str, ...]] = {  # besides the meaning's own name
    "zone": ("zone_id", "region"),
    "period": ("week", "date", "month"),
    "channel": (),
    "price": ("unit_price",),
    "units": ("units_sold", "quantity", "qty"),
    "market_size": (),
    "lead_time": ("lead_time_days",),
    "retailer": (),
    "wholesale_price": (),
}
# The likeliest first, and an underscore joins words. A heading goes to the first meaning that wants it.
_LIKELY: dict[Meaning, str] = {
    "wholesale_price": "wholesale cost_price purchase_price buying_price trade_price einkaufspreis prix_achat",
    "market_size": "market_size potential_customers",
    "lead_time": "lead_time delivery_days delivery_time lieferzeit",
    "price": "shelf_price retail_price selling_price sell_price price verkaufspreis preis prix precio prezzo prijs",
    "units": "units qty quantity total_volume volume sold cartons cases packs pieces move menge absatz stück quantité "
    "unidades cantidad aantal demand sales",
    "period": "date week period month wk day quarter datum woche kw monat semaine mois fecha semana mes year",
    "channel": "channel kanal canal",
    "zone": "zone store shop outlet branch location site region market geography city area territory state country "
    "filiale markt magasin tienda winkel",
    "retailer": "retailer chain banner account händler enseigne",
}
_UNLIKE: dict[Meaning, str] = {
    "price": "competitor comp rival cost total index discount reduction cut change",
    "units": "price value revenue amount dollars eur usd gbp cost share stock inventory returned per",
    "zone": "size share type",
}
_ROLES: dict[Role, str] = {
    "promotion": "promo promotion promoted onpromotion feature featured feat display disp coupon deal flyer leaflet "
    "circular ad advert tpr campaign aktion werbung",
    "calendar": "holiday holidays christmas easter month season quarter weekday feiertag monat saison",
}
_PRODUCTS = "product item sku upc ean gtin article material brand type variety artikel produkt produit"
_WORD = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöü])|[^\W\d_][^\W\d_A-Z]*")

KNOWN = [
    *CERTAIN,
    *(name for names in CERTAIN.values() for name in names),
    *(name for names in _LIKELY.values() for name in names.split()),
]
GUESSED = tuple(_LIKELY)


def likeness(heading: Any, meaning: Meaning) -> tuple[int, int] | None:
    """The lower, the likelier it is that the heading has this meaning. None if nothing in it says so."""
    words = words_in(heading)
    if words & set(_UNLIKE.get(meaning, "").split()) or (role_of(heading) == "promotion" and meaning != "price"):
        return None
    for rank, name in enumerate(_LIKELY[meaning].split()):
        if words >= set(name.split("_")) or heading_key(heading) == heading_key(name):
            return rank, len(words)
    return None


def role_of(heading: Any) -> Role | None:
    words = words_in(heading)
    return next((role for role, names in _ROLES.items() if words & set(names.split())), None)


def names_products(heading: Any) -> bool:
    return bool(words_in(heading) & set(_PRODUCTS.split())) and not role_of(heading)


def words_in(heading: Any) -> set[str]:
    """The same for 'AveragePrice', 'average_price' and 'AVERAGE PRICE'."""
    return {word.casefold() for word in _WORD.findall(text_of(heading)[:200])}
