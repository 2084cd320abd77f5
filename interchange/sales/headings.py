"""What a heading says: for certain, or as a guess from the words that sales systems use."""

import re
import unicodedata
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any, NamedTuple

from interchange.sales.kinds import FileKind
from interchange.tables.table import heading_key, words_in
from solver_core.estimation.history import Role
from solver_core.schema.instance import Channel


class RoleNames(NamedTuple):
    """Lists of names without accents, the likeliest first. An underscore joins words, and a star is any letters."""

    certain: str = ""  # whole headings, besides the role's own name
    likely: str = ""
    unlike: str = ""


_MONEY = "price value revenue amount dollars eur usd gbp cost"
_RIVALS = "competitor comp rival"
_MONEY_FOR_ONE = (
    "unit_amount unit_value amount_per_unit revenue_per_unit valor_unitario valor_unit importe_unitario "
    "importo_unitario montant_unitaire einzelbetrag"
)
_LINE_PRICES = (
    "gesamtpreis preis_gesamt totaalprijs totalpris prix_total precio_total prezzo_totale preco_total toplam_fiyat "
    "total_harga extended_price ext_price line_price"
)
_SALES = "ventes ventas vendas vendite продажи"  # as 'sales', they may be units or money
# A heading goes to the first role that wants it.
FIGURES = {
    "stock": RoleNames(
        "closing_stock store_stock",
        "closing on_hand soh stock inventory *bestand voorraad",
        f"{_MONEY} opening start beginning received delivered ordered warehouse dc out days weeks cover safety code "
        "number no anfangsbestand",
    ),
    "unit_cost": RoleNames("cost_of_goods cogs", "unit_cost stuckkosten herstellkosten"),
    "wholesale_price": RoleNames(
        "", "wholesale cost_price purchase_price buying_price trade_price einkaufspreis ek_preis prix_achat"
    ),
    "market_size": RoleNames("", "market_size potential_customers"),
    "lead_time": RoleNames("lead_time_days", "lead_time delivery_days delivery_time lieferzeit"),
    "price": RoleNames(
        "unit_price",
        "shelf_price retail_price selling_price sell_price unit_price price *preis prix precio prezzo preco *prijs "
        f"*pris cena hinta fiyat* harga цена *单价 *単価 *价格 *価格 rrp msrp uvp pvp mrp asp {_MONEY_FOR_ONE}",
        f"{_RIVALS} {_LINE_PRICES} cost total index discount reduction cut change freight",
    ),
    "promo_price": RoleNames(
        "", "promo_price promotion_price deal_price offer_price discounted_price special_price aktionspreis"
    ),
    "discount": RoleNames(
        "", "discount rabatt remise descuento sconto desconto korting", "amount value eur usd gbp price"
    ),
    "units": RoleNames(
        "units_sold quantity qty",
        "units qty quantity unit_sales total_volume volume sold cartons cases packs pieces move *menge absatz stuck* "
        "anzahl quantite qte unites unidades cantidad quantita pezzi quantidade qtd* aantal antal ilosc adet jumlah "
        f"количество кол_во штук *数量 *销量 demand sales {_SALES}",
        f"{_MONEY} net_sales gross_sales share stock inventory returned per id code date rep measure",
    ),
    "revenue": RoleNames(
        "",
        "revenue turnover net_sales sales_value sales_amount sales_eur sales_usd sales_gbp dollars *umsatz *erlos "
        "omzet chiffre_affaires ca ingresos importe fatturato receita faturamento выручка *销售额 *売上 *金额 *金額 "
        f"total_price {_LINE_PRICES} total_amount line_total net_amount sales {_SALES} amount spend monto valor "
        "montant importo *betrag wartosc сумма",
        f"{_RIVALS} {_MONEY_FOR_ONE} cost share index units qty quantity volume tax discount id code date",
    ),
    "bundle": RoleNames(),  # the units that the price is for
}
LABELS = {
    "period": RoleNames(
        "week date month",
        "date *datum fecha data дата *日期 *日付 tarih tanggal week period month wk day timestamp datetime quarter "
        "calweek calmonth calday *woche kw monat periode tag semaine mois jour semana mes periodo settimana mese "
        "maand vecka uge tydzien неделя месяц year",
        "birth",
    ),
    "year": RoleNames("fiscal_year fy jahr annee ano anno jaar yr"),
    "month": RoleNames(),  # beside a year and a day
    "channel": RoleNames("", "channel *kanal canal canale kanaal"),
    "zone": RoleNames(
        "zone_id region",
        "zone store shop outlet branch location site region market geography city area territory state country "
        "county filial* markt werks plant gebiet standort magasin tienda sucursal negozio regione loja regiao winkel "
        "butik sklep magaza магазин регион *门店 *店舗 ville ciudad cidade citta stadt город pays pais paese land",
        "size share type",
    ),
    "retailer": RoleNames("", "retailer chain banner account handler enseigne cadena"),
    "product": RoleNames(
        "",
        "sku upc ean gtin asin plu matnr stock_code product item article material artikel* produkt* produit producto "
        "articulo articolo prodotto produto produk barang urun товар артикул номенклатура *商品* *产品* "
        "id_products id_productos id_produits id_produtos id_prodotti",
        f"{_MONEY} weight count sold rating score type category group line family class brand order store promo status",
    ),
}
# What describes the products of a range. Only a column that gives each product one value is taken for these.
ATTRIBUTES = {
    "brand": "manufacturer hersteller fabricant* fabrikant brand marke marca marque merk",
    "family": "family familie famille familia famiglia subcategory sub_category segment product_group item_group "
    "product_line warengruppe artikelgruppe produktgruppe category categoria categorie kategorie",
    "description": "description desc *bezeichnung designation descripcion descricao libelle product_name item_name "
    "article_name produktname artikelname product item article artikel produkt name",
}
ROLES = FIGURES | LABELS | dict.fromkeys(ATTRIBUTES, RoleNames())
DEALS = ("promo_price", "discount")  # whether the price is before or after them takes a look at the cells
KNOWN = [
    name for role, names in (FIGURES | LABELS).items() for name in f"{role} {names.certain} {names.likely}".split()
]
PRODUCT_GROUPS = (
    "product item article brand variety category categoria categorie kategorie family flavour flavor marke marca "
    "marque warengruppe artikelgruppe"
)
DESCRIPTIONS = "description desc bezeichnung designation descripcion descricao"
MAYBE_PRODUCTS = f"{PRODUCT_GROUPS} {DESCRIPTIONS} type kind model size"
COSTS = "cost* *kosten cout custo* profit margin tax vat discount"  # and other money that is no price
SCENARIOS = "plan planned forecast budget target actual actuals ly ist soll"
ORDER_LINES = (
    "order invoice transaction receipt ticket basket bon beleg* rechnung* auftrag* commande facture pedido factura "
    "orden id_venda id_venta"
)
_CONTROLS: dict[Role, str] = {
    "promotion": "promo promotion promoted onpromotion feature featured feat display disp coupon deal flyer leaflet "
    "circular ad advert tpr campaign aktion werbung",
    "calendar": "holiday holidays christmas easter month season quarter weekday feiertag monat saison",
}
_CHANNELS: dict[Channel, str] = {
    "store": "store stores instore retail offline filiale stationar magasin tienda",
    "online": "online ecommerce ecom internet enligne",
    "direct": "direct d2c dtc direkt ownshop",
    "dropship": "dropship dropshipping",
}
_ALL = {"all", "alle", "todos", "tous"}
_MEANS = {"average", "mean", "durchschnitt", "mittelwert", "moyenne", "promedio"}
_TOTALS = (
    "total totals totale totaal totalt totaux subtotal subtotaal eindtotaal sum summe summa suma somme gesamt* "
    "insgesamt ergebnis zwischensumme razem celkem yhteensa toplam osszesen "
    "итог* всего *合计 *总计 *合計 *総計 *小計 합계"
)
# As databases write them: 'QUANTITYORDERED'. A word stands before any that it begins with.
_RUN_TOGETHER = re.compile(
    "ordered|order|quantity|qty|price|each|units|unit|sales|sold|net|gross|amount|value|revenue|cost|total|product|item|"
    "line|stock|code|number|name|key|id|no|store|region|invoice|delivery|ship|datetime|date|time|weekday|week|month|year|"
    "ending|end|start|customer|category|tax|discount|promo|flag|list|retail|avg|average"
)
_ALL_RUN_TOGETHER = re.compile(f"(?:{_RUN_TOGETHER.pattern})+")


def rank_among(heading: Any, names: str) -> int | None:
    """The position of the first of these names that the heading has."""
    words, key = _words_and_key(str(heading)[:200])
    for rank, name in enumerate(_folded(names).split()):
        if "*" in name:
            if any(fnmatchcase(word, name) for word in words):
                return rank
        elif words.issuperset(name.split("_")) or key == name.replace("_", ""):
            return rank
    return None


def says(heading: Any, names: str) -> bool:
    return rank_among(heading, names) is not None


def certain_names(role: str) -> list[str]:
    return [role, *ROLES[role].certain.split()] if role not in ("month", *DEALS, *ATTRIBUTES) else []


@lru_cache(maxsize=65_536)
def likeness(heading: str, role: str, kind: FileKind) -> tuple[int, int] | None:
    """The lower, the likelier it is that the heading has this role. None if nothing in it says so."""
    _, likely, unlike = ROLES[role]
    if role == "units":
        likely, unlike = f"{kind.units_words} {likely}", f"{kind.not_units_words} {unlike}"
    rank = rank_among(heading, likely)
    if rank is None or says(heading, unlike) or (control_role(heading) == "promotion" and "price" not in role):
        return None
    return rank, len(words_in(heading))


def role_suggested(heading: str, kind: FileKind) -> str | None:
    key = heading_key(heading)
    certain = (role for role in ROLES if key in (name.replace("_", "") for name in certain_names(role)))
    return next(certain, None) or next((role for role in ROLES if likeness(heading, role, kind)), None)


def control_role(heading: Any) -> Role | None:
    return next((role for role, names in _CONTROLS.items() if says(heading, names)), None)


def names_a_rivals_price(heading: Any) -> bool:
    return says(
        heading, f"{_RIVALS} competitors rivals competition wettbewerb* konkurrenz* concurren* private_label"
    ) and (says(heading, "price *preis prix precio prezzo preco *prijs"))


def channel_named(label: Any) -> Channel | None:
    key = _folded(heading_key(label))
    return next((channel for channel, names in _CHANNELS.items() if key in names.split()), None)


def names_a_total(label: Any) -> bool:
    """As in a pivot table: 'Total', 'Gesamtergebnis' or 'North Total'."""
    words = _words_and_key(label[:200])[0] if isinstance(label, str) else frozenset()
    return any(map(_is_total_word, words)) or not words.isdisjoint(_ALL) or (len(words) == 1 and words <= _MEANS)


def is_only_a_total(label: Any) -> bool:
    """'Total Wine' may be a retailer."""
    words = _words_and_key(str(label)[:200])[0] - {"grand", "sub", "general", "overall", "of"}
    return bool(words) and all(_is_total_word(word) or word in _MEANS for word in words)


@lru_cache(maxsize=65_536)
def _is_total_word(word: str) -> bool:
    return says(word, _TOTALS)


@lru_cache(maxsize=65_536)
def _words_and_key(heading: str) -> tuple[frozenset[str], str]:
    words = (
        _RUN_TOGETHER.findall(word) if _ALL_RUN_TOGETHER.fullmatch(word) else [word]
        for word in words_in(_folded(heading))
    )
    return frozenset(part for parts in words for part in parts), _folded(heading_key(heading))


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
