"""The products of a file that has a whole range: their SKUs, what describes them, and which are to be planned."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from interchange.errors import quoted
from interchange.sales.cells import EMPTY, as_label, is_missing_label
from interchange.sales.coded import Coded, Floats, Indices, Mask, groups_of
from interchange.sales.frame import CellColumn
from interchange.sales.headings import ATTRIBUTES, rank_among, says
from interchange.sales.log import choice
from interchange.sales.products import columns_that_tell_apart
from interchange.sales.roles import Roles
from interchange.sales.table import SalesTable, in_usual_spelling
from interchange.sales.totals import keep_data
from interchange.tables.table import label_key
from solver_core.estimation.reading import ProductReading
from solver_core.schema import InvalidInput, limits
from solver_core.seasons.answers import ALL, Answers

SOLE_PRODUCT = "product"
_CODES = "sku upc ean gtin asin plu matnr id code no nr number *nummer"
_NAMED = 10  # in a message


class Entries(NamedTuple):
    """Some of a table's."""

    labels: dict[str, Coded]
    figures: dict[str, Floats]

    def take(self, entries: Indices | Mask) -> "Entries":
        labels = {role: own.take(entries) for role, own in self.labels.items()}
        return Entries(labels, {name: own[entries] for name, own in self.figures.items()})


def label_products(table: SalesTable) -> None:
    """Gives each entry its SKU. Call it before any other label or figure is read."""
    roles, frame = table.roles, table.frame
    _prefer_codes(roles)
    found = columns_that_tell_apart(roles)
    if len(found) > 1:
        parts = [frame.columns[at] for at in found]
        skus = Coded.joined(*(own.texts for own in parts)).map(lambda texts: " ".join(filter(None, texts)))
        frame.columns.append(CellColumn(" + ".join(own.heading for own in parts), skus, frame.rows, parts[0].columns))
        found = [len(frame.columns) - 1]
    if found and found[0] != roles.at.get("product"):
        roles.take("product", found[0])
        keep_data(roles)  # some may be totals of the others
    names = Coded.constant(SOLE_PRODUCT, len(table))
    if "product" in roles:
        names = in_usual_spelling(frame.read(roles.at["product"], "product", as_label).merged())
    table.labels = {role: Coded.constant(None, len(table)) for role in table.labels} | {"product": names}
    if (blank := table.lacks("product")).any():
        frame.ask_to_leave_out(blank, "Some rows name no product.")
        table.refuse(blank, "product", EMPTY)
    table.check()
    if len(names.values) > limits.MAX_PRODUCTS:
        message = f"There are {len(names.values):,} products, and the limit is {limits.MAX_PRODUCTS:,}: split the file."
        raise InvalidInput.at("rows", message)


def read_range(table: SalesTable, wanted: Answers) -> dict[str, ProductReading]:
    """By SKU. They are in the reading too."""
    if not len(table):
        raise InvalidInput.at("rows", "There are no rows under the headings: add some.")
    label_products(table)
    if wanted.sku and "product" not in table.roles:
        table.labels["product"] = Coded.constant(wanted.sku, len(table))
    skus = table.labels["product"]
    described = {role: _attribute(table.roles, skus, role) for role in ATTRIBUTES}
    brands = list(dict.fromkeys(described["brand"].values()))
    planned = set(skus.values if [*map(label_key, wanted.products)] == [ALL] else _named(wanted.products, skus.values))
    if wanted.brands:
        if not brands:
            raise InvalidInput.at("brands", "No column gives each product a brand: name it, as in columns=brand:Maker.")
        own = _named(wanted.brands, brands, "brands") if [*map(label_key, wanted.brands)] != [ALL] else brands
        if not (planned := {sku for sku in planned if described["brand"].get(sku) in own}):
            raise InvalidInput.at("brands", "None of the products that are named has this brand: leave out either.")
    elif len(brands) > 1 and len(planned) == len(skus.values):
        choices = [choice("All of them", assumed=True, brands=ALL), *(choice(name, brands=name) for name in brands)]
        table.log.ask("brand", "Which brand is yours? The others then only help to explain its sales.", choices)
        named = ", ".join(map(quoted, brands[:_NAMED]))
        table.log.notice("several_brands", f"All brands are planned as yours: {named}. If some are rivals, name yours.")
    products = {
        sku: ProductReading(sku=sku, planned=sku in planned, **{role: own.get(sku) for role, own in described.items()})
        for sku in skus.values
    }
    table.log.reading.products = list(products.values())
    return products


def by_product(table: SalesTable) -> Iterator[tuple[str, Entries]]:
    """Each keeps the order of its entries."""
    skus = table.labels["product"]
    order = np.argsort(skus.codes, kind="stable")
    for sku, own in zip(skus.values, np.split(order, np.cumsum(skus.counts))[:-1], strict=True):
        if len(own):
            yield sku, Entries(table.labels, table.figures).take(own)


def _prefer_codes(roles: Roles) -> None:
    """Beside a column of names, which may change, the SKU is the code."""
    if "product" not in roles or "product" in roles.decided or says(roles["product"].heading, _CODES):
        return
    columns, names = roles.frame.columns, len(roles["product"].texts.values)
    for at in roles.likely("product"):
        is_whole = not columns[at].texts.test(is_missing_label).any() and 2 * len(columns[at].texts.values) >= names
        if says(columns[at].heading, _CODES) and is_whole:
            roles.take("product", at)
            return


def _named(items: Sequence[str], known: Sequence[str], parameter: str = "products") -> list[str]:
    """An item is a list with commas, unless it is a name as it stands."""
    by_key = {label_key(name): name for name in known}
    names = [name for item in items for name in ([item] if label_key(item) in by_key else item.split(","))]
    if absent := [name for name in names if name.strip() and label_key(name) not in by_key]:
        found = ", ".join(map(quoted, known[:_NAMED])) + (", …" if known[_NAMED:] else "")
        raise InvalidInput.at(parameter, f"The file has no {quoted(absent[0].strip())}: use {ALL}, or some of {found}.")
    if not (named := [by_key[label_key(name)] for name in names if name.strip()]):
        raise InvalidInput.at(parameter, f"Names none: use {ALL}, or a list with commas.")
    return named


def _attribute(roles: Roles, skus: Coded, role: str) -> dict[str, str]:
    """By SKU, its commonest value. A column is guessed only if it gives each product one."""
    columns = roles.frame.columns
    if role not in roles and role not in roles.decided:
        free = [*roles.unused(), *(roles.filters - set(roles.at.values()))]
        ranks = {at: rank for at in free if (rank := rank_among(columns[at].heading, ATTRIBUTES[role])) is not None}
        if fitting := [at for at in sorted(ranks, key=ranks.__getitem__) if _describes(columns[at], skus, role)]:
            roles.take(role, fitting[0])
    if role not in roles:
        return {}
    texts = in_usual_spelling(roles[role].texts)
    pairs, firsts = groups_of(skus.codes, texts.codes)
    counts = Counter(dict(zip(firsts.tolist(), np.bincount(pairs).tolist(), strict=True)))
    named = (entry for entry, _ in reversed(counts.most_common()) if not is_missing_label(texts[entry]))
    values = {skus[entry]: " ".join("".join(filter(str.isprintable, texts[entry])).split()) for entry in named}
    return {sku: values[sku][: limits.MAX_TEXT] for sku in skus.values if values.get(sku)}


def _describes(column: CellColumn, skus: Coded, role: str) -> bool:
    filled = ~column.texts.test(is_missing_label)
    texts, own = column.texts.map(label_key).take(filled), skus.take(filled)
    if not filled.any() or len(groups_of(own.codes, texts.codes)[1]) > 1.1 * len(own.values) + 1:  # a few are renamed
        return False
    if role == "description":
        return not column.holds_numbers and 2 * len(texts.values) > len(own.values)
    return role == "brand" or len(texts.values) < len(own.values)
