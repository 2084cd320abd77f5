"""The manufacturer's direct prices with their validity dates, in the columns that each ERP imports."""

import datetime
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from interchange.results.planned import LeftOut, Planned, PlannedProduct
from solver_core.schema import Fault, Instance, InvalidInput, Plan
from solver_core.schema.base import MAX_FAULTS, Text, optional
from solver_core.schema.currencies import decimals_of, too_fine
from solver_core.schema.plan import NO_DIRECT_PRICE

PriceListFormat = Literal["csv", "odoo", "odoo_pricelist", "dynamics", "sap"]
Vat = Literal["included", "excluded"]
Record = dict[str, object]


class ErpNames(BaseModel):
    """What the importing system calls things, and whether its prices have VAT. Each format uses only its own."""

    price_list: Text | None = optional(
        "Odoo: the pricelist's name; by default 'Direct' and the currency. Dynamics: the customer price group.",
        "Web shop",
    )
    external_id: Text | None = optional(
        "odoo_pricelist: the External ID of a pricelist that exists, to add the rules to.",
        "__export__.product_pricelist_4_9f2c1b7e",
    )
    journal: Text | None = optional("Dynamics: the number of an open trade agreement journal.", "PDJ-00042")
    unit: Text | None = optional("Dynamics and SAP: the unit that a price is for.", "PC")
    sales_organization: Text | None = optional("SAP: the sales organization.", "1010")
    distribution_channel: Text | None = optional("SAP: the distribution channel.", "30")
    condition_type: Text | None = optional("SAP: the condition type; by default PPR0, or PR01 with VAT.", "PR00")
    condition_table: Text | None = optional("SAP: the condition table; by default 304.", "304")
    vat: Vat | None = optional(
        "Where the request has VAT: whether the prices include it. By default only those of csv do.", "included"
    )


@dataclass(frozen=True)
class _Line:
    """A price, and the days on which it holds, both ends included."""

    sku: str
    currency: str
    price: float
    start: datetime.date
    end: datetime.date
    vat_rate: float
    vat: Vat | None = None  # None in a file whose products have no VAT
    number: int = 0  # in the file


def vat_in(planned: Planned, format: PriceListFormat, names: ErpNames) -> Vat | None:
    """None where no product has VAT. Each ERP adds the tax to a price, unless it was set up otherwise."""
    if not any(instance.vat for instance in planned.instances):
        return None
    return names.vat or ("included" if format == "csv" else "excluded")


def price_list_records(planned: Planned, format: PriceListFormat, names: ErpNames) -> list[Record]:
    """A portfolio's products without a price to load are left out. The others' lines are numbered once through."""
    if isinstance(planned, PlannedProduct):
        unfit = _unfit_prices(planned.plan, planned.instance)
        faults = [*filter(None, [unfit]), *_missing(planned.instance, "instance")]
    else:
        faults = [*_missing(planned.instance, "products[0].instance")]
    if faults:
        raise InvalidInput(faults[:MAX_FAULTS])
    lines: list[_Line] = []
    for product in planned:
        if fault := _unfit_prices(product.plan, product.instance):
            planned.left_out.append(LeftOut(str(product.instance.sku), fault.message))
        else:
            lines += _lines(product.plan, product.instance)
    if not lines:
        first = planned.left_out[0]
        raise InvalidInput.at("products", f"No product has a direct price to load. {first.sku}: {first.reason}")
    if (vat := vat_in(planned, format, names)) == "excluded":
        lines = [replace(line, price=_net_price(line)) for line in lines]
    return [_FORMATS[format](replace(line, vat=vat, number=number), names) for number, line in enumerate(lines, 1)]


def _net_price(line: _Line) -> float:
    """In the currency's decimals, which are all that an ERP keeps, or in the price's own if it has more."""
    own = -int(Decimal(f"{line.price:.12g}").as_tuple().exponent)
    decimals = decimals_of(line.currency)
    return round(line.price / (1 + line.vat_rate), max(own, 2 if decimals is None else decimals))


def _unfit_prices(plan: Plan, instance: Instance) -> Fault | None:
    prices, currency = [price for price in plan.direct_prices if price is not None], instance.currency or ""
    if not prices:
        reason = next(warning for warning in plan.warnings if warning.code == NO_DIRECT_PRICE)
        return Fault(path="instance.zones", message=reason.marked())
    # A fraction of a cent can be a real unit price, and has a warning. Cents on a yen are a wrong currency.
    if decimals_of(currency) == 0 and (price := too_fine(currency, prices)) is not None:
        cause = f"{currency.upper()} has no decimals, and the plan has the direct price {price:.12g}"
        remedy = "list whole prices or correct the currency, and plan again"
        return Fault(path="instance.prices", message=f"{cause}: {remedy}.")
    return None


def _missing(instance: Instance, at: str) -> Iterator[Fault]:
    def fault(path: str, need: str) -> Fault:
        return Fault(
            path=f"{at}.{path}", message=f"A price list needs {need}: put that in the request, and plan again."
        )

    if not instance.sku:
        yield fault("sku", "the product's SKU, or an ERP may apply its prices to every product")
    if not re.fullmatch("[A-Za-z]{3}", instance.currency or ""):
        yield fault("currency", "the currency, as an ISO 4217 code such as EUR")
    if not instance.periods:
        yield fault("periods", "the start and end dates of every period")
    for i, period in enumerate(instance.periods or []):
        for name in ("start", "end"):
            if not getattr(period, name):
                yield fault(f"periods[{i}].{name}", f"this period's {name} date")


def _lines(plan: Plan, instance: Instance) -> list[_Line]:
    """Periods with the same price are merged, unless there are days between them that the plan does not cover."""
    sku, currency = str(instance.sku), str(instance.currency).upper()
    dates = [(period.start, period.end) for period in instance.periods or [] if period.start and period.end]
    lines: list[_Line] = []
    for price, (start, end) in zip(plan.direct_prices, dates, strict=True):
        if price is None:
            continue
        if lines and lines[-1].price == price and (start - lines[-1].end).days == 1:
            lines[-1] = replace(lines[-1], end=end)
        else:
            lines.append(_Line(sku, currency, price, start, end, instance.vat))
    return lines


def _plain(line: _Line, _: ErpNames) -> Record:
    record: Record = {
        "sku": line.sku,
        "currency": line.currency,
        "price": line.price,
        "valid_from": line.start,
        "valid_to": line.end,
    }
    return record | {"vat": line.vat, "vat_rate": line.vat_rate} if line.vat else record


def _odoo(line: _Line, names: ErpNames) -> Record:
    return {
        # Without a name, Odoo would put the rule on its first pricelist, whatever that one's currency.
        "pricelist_id": names.price_list or f"Direct {line.currency}",
        "applied_on": "0_product_variant",
        "product_id": line.sku,
        "compute_price": "fixed",
        "fixed_price": line.price,
        "min_quantity": 0,
        "date_start": f"{line.start} 00:00:00",
        "date_end": f"{line.end} 23:59:59",  # a moment, not a day: midnight would drop the last day
    }


def _odoo_pricelist(line: _Line, names: ErpNames) -> Record:
    """The same rules inside their pricelist, which the Sales app has a menu to import."""
    rule = _odoo(line, names)
    name = str(rule.pop("pricelist_id"))
    pricelist: Record = {"id": names.external_id}  # one that exists keeps its name and its currency
    if not names.external_id:
        own_id = f"omniprice_{line.currency.lower()}_{zlib.crc32(name.encode()):08x}"  # the next import finds it again
        pricelist = {"id": own_id, "name": name, "currency_id": line.currency}
    if line.number > 1:  # Odoo adds a row without these to the record above
        pricelist = dict.fromkeys(pricelist)
    return pricelist | {f"item_ids/{field}": value for field, value in rule.items()}


def _dynamics(line: _Line, names: ErpNames) -> Record:
    return {
        "TradeAgreementJournalNumber": names.journal,
        "LineNumber": line.number,
        "ItemNumber": line.sku,
        "PriceCustomerGroupCode": names.price_list,
        "Price": line.price,
        "PriceCurrencyCode": line.currency,
        "SalesPriceQuantity": 1,
        "QuantityUnitSymbol": names.unit,
        "PriceApplicableFromDate": line.start,
        "PriceApplicableToDate": line.end,
        "WillSearchContinue": "No",  # "Find next": with Yes, the lowest of all agreements wins
    }


def _sap(line: _Line, names: ErpNames) -> Record:
    return {
        "ConditionTable": names.condition_table or "304",
        "ConditionType": names.condition_type or ("PR01" if line.vat == "included" else "PPR0"),
        "SalesOrganization": names.sales_organization,
        "DistributionChannel": names.distribution_channel,
        "Material": line.sku,
        "ConditionRateValue": line.price,
        "ConditionRateValueUnit": line.currency,
        "ConditionQuantity": 1,
        "ConditionQuantityUnit": names.unit,
        "ConditionValidityStartDate": line.start.isoformat().replace("-", ""),
        "ConditionValidityEndDate": line.end.isoformat().replace("-", ""),
    }


_FORMATS: dict[PriceListFormat, Callable[[_Line, ErpNames], Record]] = {
    "csv": _plain,
    "odoo": _odoo,
    "odoo_pricelist": _odoo_pricelist,
    "dynamics": _dynamics,
    "sap": _sap,
}
