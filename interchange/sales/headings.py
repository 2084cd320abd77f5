"""What a heading says: for certain, or as a guess from the words that sales systems use."""

from typing import Any, NamedTuple

from interchange.tables.table import heading_key, is_total, words_in
from solver_core.estimation.history import Role


class FileKind(NamedTuple):
    name: str
    needs: tuple[str, ...]  # roles
    units_words: str = ""  # what else its units may be called
    not_units_words: str = ""
    is_fitted: bool = False  # so its columns must say what they hold, and the fit finds the zones that are totals


class RoleNames(NamedTuple):
    """Lists of names, the likeliest first. An underscore joins words."""

    certain: str  # whole headings, besides the role's own name
    likely: str
    unlike: str = ""


FORECAST = FileKind("forecast", ("units",), "forecast")
HISTORY = FileKind("history", ("period", "price", "units"), is_fitted=True)
ACTUALS = FileKind("file of sales", ("period", "units"), "actual actuals", "plan planned forecast budget target ly")
# A heading goes to the first role that wants it.
FIGURES = {
    "stock": RoleNames(
        "closing_stock store_stock",
        "closing on_hand soh stock inventory endbestand bestand voorraad",
        "opening start beginning received delivered ordered warehouse dc value eur usd gbp out days weeks cover safety "
        "code number no",
    ),
    "unit_cost": RoleNames("cost_of_goods cogs", ""),
    "wholesale_price": RoleNames(
        "", "wholesale cost_price purchase_price buying_price trade_price einkaufspreis prix_achat"
    ),
    "market_size": RoleNames("", "market_size potential_customers"),
    "lead_time": RoleNames("lead_time_days", "lead_time delivery_days delivery_time lieferzeit"),
    "price": RoleNames(
        "unit_price",
        "shelf_price retail_price selling_price sell_price price verkaufspreis preis prix precio prezzo prijs rrp",
        "competitor comp rival cost total index discount reduction cut change",
    ),
    "units": RoleNames(
        "units_sold quantity qty",
        "units qty quantity total_volume volume sold cartons cases packs pieces move menge absatz stück quantité "
        "unidades cantidad aantal demand sales",
        "price value revenue amount dollars eur usd gbp cost share stock inventory returned per",
    ),
    "revenue": RoleNames(
        "",
        "revenue turnover net_sales sales_value sales_amount sales_eur sales_usd sales_gbp dollars umsatz omzet "
        "chiffre_affaires",
        "competitor comp rival cost share index units qty quantity volume",
    ),
}
ROLES = FIGURES | {
    "period": RoleNames(
        "week date month",
        "date week period month wk day quarter datum woche kw monat semaine mois fecha semana mes year",
    ),
    "year": RoleNames("fiscal_year jahr", ""),
    "channel": RoleNames("", "channel kanal canal"),
    "zone": RoleNames(
        "zone_id region",
        "zone store shop outlet branch location site region market geography city area territory state country "
        "filiale markt magasin tienda winkel",
        "size share type",
    ),
    "retailer": RoleNames("", "retailer chain banner account händler enseigne"),
}
KNOWN = [name for role, names in ROLES.items() for name in f"{role} {names.certain} {names.likely} forecast".split()]
PRODUCTS = "product item sku upc ean gtin article material brand type variety artikel produkt produit"
_CONTROLS: dict[Role, str] = {
    "promotion": "promo promotion promoted onpromotion feature featured feat display disp coupon deal flyer leaflet "
    "circular ad advert tpr campaign aktion werbung",
    "calendar": "holiday holidays christmas easter month season quarter weekday feiertag monat saison",
}


def says(heading: Any, names: str) -> bool:
    return not words_in(heading).isdisjoint(names.split())


def likeness(heading: str, role: str, kind: FileKind) -> tuple[int, int] | None:
    """The lower, the likelier it is that the heading has this role. None if nothing in it says so."""
    words, key, (_, likely, unlike) = words_in(heading), heading_key(heading), ROLES[role]
    if role == "units":
        likely, unlike = f"{kind.units_words} {likely}", f"{kind.not_units_words} {unlike}"
    if says(heading, unlike) or (control_role(heading) == "promotion" and role != "price"):
        return None
    names = enumerate(name.split("_") for name in likely.split())
    return next(((rank, len(words)) for rank, name in names if words >= set(name) or key == "".join(name)), None)


def control_role(heading: Any) -> Role | None:
    return next((role for role, names in _CONTROLS.items() if says(heading, names)), None)


def names_a_total(text: str) -> bool:
    """As in a pivot table: 'Total', or 'North Total'."""
    return is_total(text) or text.casefold().endswith(" total")
