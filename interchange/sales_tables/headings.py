"""What a heading says: for certain, or as a guess from the words that sales systems use."""

from dataclasses import dataclass
from typing import Any

from interchange.tables.table import heading_key, words_in
from solver_core.estimation.history import Role


@dataclass(frozen=True)
class Vocabulary:
    """The meanings that the columns of one kind of table can have, and their names."""

    subject: str
    required: tuple[str, ...]
    certain: dict[str, tuple[str, ...]]  # besides the meaning's own name
    # The likeliest first, and an underscore joins words. A heading goes to the first meaning that wants it.
    likely: dict[str, str]
    unlike: dict[str, str]

    @property
    def known(self) -> list[str]:
        certain = (name for names in self.certain.values() for name in names)
        return [*self.certain, *certain, *(name for names in self.likely.values() for name in names.split())]

    def likeness(self, heading: Any, meaning: str) -> tuple[int, int] | None:
        """The lower, the likelier it is that the heading has this meaning. None if nothing in it says so."""
        words = words_in(heading)
        if words & set(self.unlike.get(meaning, "").split()):
            return None
        if role_of(heading) == "promotion" and meaning != "price":
            return None
        for rank, name in enumerate(self.likely[meaning].split()):
            if words >= set(name.split("_")) or heading_key(heading) == heading_key(name):
                return rank, len(words)
        return None


HISTORY = Vocabulary(
    subject="history",
    required=("zone", "period", "price", "units"),
    certain={
        "zone": ("zone_id", "region"),
        "period": ("week", "date", "month"),
        "channel": (),
        "price": ("unit_price",),
        "units": ("units_sold", "quantity", "qty"),
        "market_size": (),
        "lead_time": ("lead_time_days",),
        "retailer": (),
        "wholesale_price": (),
    },
    likely={
        "wholesale_price": "wholesale cost_price purchase_price buying_price trade_price einkaufspreis prix_achat",
        "market_size": "market_size potential_customers",
        "lead_time": "lead_time delivery_days delivery_time lieferzeit",
        "price": "shelf_price retail_price selling_price sell_price price verkaufspreis preis prix precio prezzo prijs",
        "units": "units qty quantity total_volume volume sold cartons cases packs pieces move menge absatz "
        "stück quantité unidades cantidad aantal demand sales",
        "revenue": "revenue turnover net_sales sales_value sales_amount sales_eur sales_usd sales_gbp dollars "
        "umsatz omzet chiffre_affaires",
        "period": "date week period month wk day quarter datum woche kw monat semaine mois fecha semana mes year",
        "channel": "channel kanal canal",
        "zone": "zone store shop outlet branch location site region market geography city area territory state country "
        "filiale markt magasin tienda winkel",
        "retailer": "retailer chain banner account händler enseigne",
    },
    unlike={
        "price": "competitor comp rival cost total index discount reduction cut change",
        "units": "price value revenue amount dollars eur usd gbp cost share stock inventory returned per",
        "zone": "size share type",
        "revenue": "competitor comp rival cost share index units qty quantity volume",
    },
)
_ROLES: dict[Role, str] = {
    "promotion": "promo promotion promoted onpromotion feature featured feat display disp coupon deal flyer leaflet "
    "circular ad advert tpr campaign aktion werbung",
    "calendar": "holiday holidays christmas easter month season quarter weekday feiertag monat saison",
}
_PRODUCTS = "product item sku upc ean gtin article material brand type variety artikel produkt produit"


def role_of(heading: Any) -> Role | None:
    words = words_in(heading)
    return next((role for role, names in _ROLES.items() if words & set(names.split())), None)


def names_products(heading: Any) -> bool:
    return bool(words_in(heading) & set(_PRODUCTS.split())) and not role_of(heading)
