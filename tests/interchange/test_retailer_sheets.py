"""The sheet that one retailer is sent."""

import io
import re
import zipfile
from html import unescape

import pytest

from interchange.downloads import retailer_sheet_file
from interchange.results.planned import PlannedPortfolio, PlannedProduct
from solver_core import Request, solve_portfolio, solve_request
from solver_core.schema import InvalidInput, PortfolioRequest, parse
from tests.support.files import opened

OURS = '=A1 & <b>"Köln"/?#'
DEALS = [None, "<i>cut", "<i>cut", None]


def product(sku, cost=20, other="SECRET rival", its_price=38, its_units=70, listed=True):
    """Every decision is pinned, so our costs and the other retailer can move only what the sheet must not hold."""

    def retailer(name, price, offer, calendar):
        pinned = [offer if deal else "none" for deal in calendar]
        deals = {"offers": [{"id": offer, "discount": 2.5, "fee": 30, "lift": 0.3}], "pinned": pinned}
        return {"id": name, "contract": {"wholesale_price": price, "deals": deals}}

    def zone(name, retailer, units):
        forecast = {channel: {"units": [units] * 4, "price": 60} for channel in ("store", "dropship")}
        forecast["dropship"]["lead_time"] = 1
        return {"id": name, "retailer": retailer, "forecast": forecast, "delivery": {"base_cost": cost / 10}}

    own = slice(None if listed else 1)
    instance = {
        "sku": sku,
        "currency": "EUR",
        "prices": [60],
        "customers": {"elasticity": -2},
        "contract": {"wholesale_price": its_price, "dropship_share": 0.3, "max_cover_periods": 1},
        "factory": {"unit_cost": cost, "holding_cost": cost / 50},
        "retailers": [retailer(other, its_price, f"{other} offer", DEALS[::-1]), retailer(OURS, 40.1, "<i>cut", DEALS)][
            own
        ],
        "zones": [zone(f"{other} zone", other, its_units), zone("ours", OURS, 10.4)][own],
    }
    return {"instance": instance, "baseline": {"direct_prices": [60] * 4, "lead_times": 1}}


def as_job(name, **changes):
    data = product("A", **changes)
    request = parse(Request, data | {"instance": data["instance"] | {"name": name}})
    return PlannedProduct(solve_request(request), request.instance, request.baseline)


def as_portfolio(name, **changes):
    products = [product("A", **changes), product("B", **changes), product(f"{name} only", listed=False, **changes)]
    plan = solve_portfolio(request := parse(PortfolioRequest, {"name": name, "products": products}))
    return PlannedPortfolio(plan, request, [each.plan for each in plan.products])


def parts(download):
    """All that a file holds, but for the time at which it was made."""
    if download.filename.endswith(".html"):
        return {download.filename: download.content.decode()}
    with zipfile.ZipFile(io.BytesIO(download.content)) as book:
        texts = {name: book.read(name).decode() for name in book.namelist()}
    return {download.filename: ""} | {name: re.sub(r"\d{4}-[\d-]+T[\d:]+Z", "", text) for name, text in texts.items()}


@pytest.mark.slow
@pytest.mark.parametrize("planned", [as_job, as_portfolio])
def test_it_is_the_same_whatever_our_costs_and_the_other_retailers_are(planned):
    one, other = planned("SECRET plan"), planned("Plan B", cost=31.7, other="Zed", its_price=45, its_units=900)
    assert one.plan.profit.manufacturer != other.plan.profit.manufacturer
    for format in ("xlsx", "html"):
        ours = parts(retailer_sheet_file(one, OURS, format))
        assert ours == parts(retailer_sheet_file(other, OURS, format))
        assert not re.search('SECRET|hidden="|state="hidden', str(ours))
        assert "SECRET rival offer" in str(parts(retailer_sheet_file(one, "SECRET rival", format)))


def test_it_has_the_calendar_the_net_prices_whole_units_and_the_gain():
    planned = as_job("Plan")
    plan, book = planned.plan, opened(retailer_sheet_file(planned, OURS, "xlsx").content)
    sheets = {sheet.title: [*sheet.iter_rows(min_row=5, values_only=True)] for sheet in book}
    sold = [period.zones[1].sales.store for period in plan.periods]
    _, *units = sheets["Expected units"][0]
    assert all(isinstance(each, int) for each in units)
    assert (units, sum(units)) == (pytest.approx(sold, abs=1), round(sum(sold)))
    assert sheets["Calendar"] == [("A", "–", "<i>cut", "<i>cut", "–")]
    assert sheets["Net prices"] == [("A", 40.1, 37.6, 37.6, 40.1)]
    assert sheets["Deals"] == [("A", "<i>cut", "Period 2 to Period 3", 40.1, 2.5, 37.6, 60, sum(units[1:3]))]
    margin, today = (60 - 40.1) * sum(sold) + 60, (60 - 40.1) * 4 * 10.4  # it passes the discount on
    assert sheets["Summary"][0][3:] == pytest.approx((margin, today, margin - today), abs=0.011)
    assert book["Summary"]["A1"].value == f"Season plan for {OURS}"

    page = retailer_sheet_file(planned, OURS, "html").content.decode()
    assert "<i>" not in page
    assert f"<h1>Season plan for {OURS}</h1>" in unescape(page)
    assert f"to earn {margin - today:,.0f} EUR more than with today" in page
    with pytest.raises(InvalidInput, match="Is required, since there are several"):
        retailer_sheet_file(planned, None, "html")
