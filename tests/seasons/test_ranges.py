"""A portfolio from one export. All data is synthetic."""

import json
import statistics

import pytest

import interchange
from benchmarks.range_export import HEADINGS, export_rows
from interchange.sales.orders import SeasonOrder, Upload
from interchange.sales.seasons import read_histories
from solver_core import PortfolioRequest, solve_portfolio, solve_request
from solver_core.estimation import FitOptions
from solver_core.schema import InvalidInput
from solver_core.seasons import Answers
from tests.seasons.helpers import built, needs, said
from tests.support.reference import assert_valid_portfolio

ROWS = [dict(zip(HEADINGS, row, strict=True)) for row in export_rows(3, 4, 70)]
SKUS = ["P001", "P002", "P003"]
COSTS = ("Wholesale price", "Unit cost")
FORECAST = "SKU,Retailer,Zone,Price,W1,W2\ntea,A,North,5,10,12\ntea,B,South,6,20,22\njam,A,North,3,7,8\n"
SHARES = {"elasticity": 2.5, "wholesale_share": 0.6, "unit_cost_share": 0.5}


def table(rows=ROWS, without=()):
    return json.dumps([{name: cell for name, cell in row.items() if name not in without} for row in rows])


def from_history(rows=ROWS, without=(), products="all", **given):
    return built(table(rows, without), "history", products=products, **given)


def with_list(costs, forecast=FORECAST, **given):
    answers = Answers(**{"products": "all", "elasticity": 2.5} | given)
    return interchange.read_season(forecast.encode(), "forecast", answers, costs=costs.encode())


def instances(season):
    return {product.instance.sku: product.instance for product in season.request.products}


def costs_of(season):
    return {
        sku: (own.factory.unit_cost, *(account.contract.wholesale_price for account in own.accounts()))
        for sku, own in instances(season).items()
    }


def refusal(build, *arguments, **given):
    with pytest.raises(InvalidInput) as refused:
        build(*arguments, **given)
    return f"{refused.value.faults[0].path}: {refused.value.faults[0].message}"


def test_a_file_with_its_costs_needs_no_answer_and_says_each_thing_once():
    season = from_history()
    first_rows = {row["SKU"]: row for row in reversed(ROWS) if row["Price"] * 0.69 < row["Wholesale price"]}
    expected = {sku: (row["Unit cost"], *[row["Wholesale price"]] * 2) for sku, row in first_rows.items()}
    assert costs_of(season) == expected
    assert [(own.sku, own.family) for own in season.reading.products] == [(sku, "Family 1") for sku in SKUS]
    names, texts = [each.name for each in season.questions], [each.message for each in season.assumptions]
    assert (len(set(names)), len(set(texts))) == (len(names), len(texts))
    assert said(season)["vat_assumed"].startswith("The prices")
    assert season.request.uncertainty.period > 0


def test_a_products_history_is_the_same_in_a_range_as_picked_alone():
    body = table(ROWS[::-1]).encode()
    whole = read_histories(body, FitOptions(), Answers(products="P002"), {})[0]
    assert (whole.planned, sorted(whole.products)) == (["P002"], SKUS)
    for sku, own in whole.products.items():
        alone = interchange.read_history(body, where=[f"SKU:{sku}"], guess=True)
        assert (own.zones, own.retailers, own.wholesale_prices) == (
            alone.zones,
            alone.retailers,
            alone.wholesale_prices,
        )
        assert own.sales == alone.sales


def test_shares_stand_in_for_costs_that_the_file_lacks():
    assert needs(from_history(without=COSTS)) == ["wholesale_share", "unit_cost_share"]
    season = from_history(without=COSTS, products="p001, P003", wholesale_share=0.6, unit_cost_share=0.5, vat=0.2)
    regular = {sku: max(row["Price"] for row in ROWS if row["SKU"] == sku) for sku in ("P001", "P003")}
    assert costs_of(season) == {sku: pytest.approx((p / 4, p / 2, p / 2)) for sku, p in regular.items()}


def test_one_product_has_its_latest_unit_cost_from_the_file_too():
    rows = [row | {"Unit cost": {0: "unknown", 69: 1.1}.get(at % 70, 1)} for at, row in enumerate(ROWS)]
    assert built(table(rows), "history", where=["SKU:P001"]).request.instance.factory.unit_cost == 1.1


def test_shares_do_for_one_product_too():
    season = built(FORECAST, where=["SKU:jam"], **SHARES)
    instance = season.request.instance
    assert (instance.accounts()[0].contract.wholesale_price, instance.factory.unit_cost) == (1.8, 0.9)
    assert {"wholesale_price", "unit_cost"}.isdisjoint(each.name for each in season.questions)
    assert "answers_not_used" not in said(season)


def test_new_delisted_and_partly_listed_products_are_ordinary():
    weeks = sorted({row["Week"] for row in ROWS})
    new = [
        row | {"SKU": "new", "Price": 3, "Feature": 0}
        for row in ROWS
        if row["SKU"] == "P001" and row["Week"] > weeks[-6]
    ]
    kept = {
        "P001": lambda row: row["Retailer"] == "Chain 1" or row["Week"] < weeks[55],
        "P002": lambda row: row["Week"] < weeks[50],
        "P003": lambda row: row["Retailer"] == "Chain 2",
    }
    season = from_history([*new, *(row for row in ROWS if kept[row["SKU"]](row))], protect="volume,retailers")
    listed = {sku: [account.id for account in own.accounts()] for sku, own in instances(season).items()}
    assert listed == {"new": ["Chain 1", "Chain 2"], "P001": ["Chain 1"], "P003": ["Chain 2"]}
    assert [own.sku for own in season.products if own.left_out] == ["P002"]
    assert said(season)["product_left_out"].startswith(f"P002: It last sold in {weeks[49]}")
    sold = sum(row["Units"] for row in new) / 5
    assert sum(zone.forecast.store.units[0] for zone in instances(season)["new"].zones) == pytest.approx(sold, rel=0.3)
    assert instances(season)["new"].customers.elasticity < -1.5


@pytest.mark.parametrize("before", [[], [0]], ids=["no rows", "rows of 0"])
@pytest.mark.parametrize("retailers", [["Chain 1"], ["Chain 1", "Chain 2"]], ids=["listed late", "new"])
def test_the_years_before_a_launch_are_no_off_season(before, retailers):
    rows = [dict(zip(HEADINGS, row, strict=True)) for row in export_rows(2, 2, 130)]
    late = [row for row in rows if row["SKU"] == "P002" and row["Retailer"] in retailers]
    unsold = [row for row in late if row["Week"] < rows[115]["Week"]]
    sold = [row for row in rows if row not in unsold]
    season = from_history([*sold, *(row | {"Units": units} for row in unsold for units in before)])
    usual = statistics.median(row["Units"] for row in late[115:130])
    (zone,) = (zone for zone in instances(season)["P002"].zones if zone.id == "Store 1")
    assert zone.forecast.store.units == pytest.approx([usual] * 13, rel=0.4)


def test_the_sku_is_the_code_though_a_name_stands_beside_it_and_changes():
    rows = "Tea,11,W1,5,10\nJam,12,W1,3,7\nGreen tea,11,W2,5,12\nJam,12,W2,3,8\nGreen tea,11,W3,5,9\nJam,12,W3,3,6\n"
    season = built("Product,Article no,Week,Price,Units\n" + rows, products="all", **SHARES)
    assert {sku: own.name for sku, own in instances(season).items()} == {"11": "Green tea", "12": "Jam"}


def test_rival_brands_are_asked_about_and_their_prices_are_controls():
    rows = [
        row | {"Brand": "Ours" if row["SKU"] < "P003" else "Theirs", "Competitor price": 3 + at % 3}
        for at, row in enumerate(ROWS)
    ]
    reading = interchange.preview_reading(table(rows).encode(), "history", products=["all"])
    (question,) = reading.questions
    assert [each.parameters for each in question.choices] == [{"brands": name} for name in ("all", "Ours", "Theirs")]
    assert {column.heading for column in reading.columns if column.role == "control"} == {"Feature", "Competitor price"}
    season = from_history(rows, brands="ours")
    assert (list(instances(season)), season.reading.questions) == (SKUS[:2], [])


def test_columns_that_together_tell_products_apart_make_the_sku():
    rows = "".join(f"{name},{size},North,5,10,12\n" for name in ("Tea", "Jam") for size in ("small", "large"))
    season = built("Product,Size,Zone,Price,W1,W2\n" + rows, products="all", **SHARES)
    assert list(instances(season)) == ["Tea small", "Tea large", "Jam small", "Jam large"]


def test_a_forecast_keeps_each_products_own_zones_and_shares_a_capacity():
    season = built(FORECAST, products="all", capacity=35, **SHARES)
    units = {sku: [zone.forecast.store.units for zone in own.zones] for sku, own in instances(season).items()}
    assert units == {"tea": [[10, 12], [20, 22]], "jam": [[7, 8]]}
    assert costs_of(season) == {"tea": (1.5, 3, 3.6), "jam": (0.9, 1.8)}
    assert [own.capacity for own in season.request.resources] == [35]
    assert [(own.usage, own.instance.factory.capacity) for own in season.request.products] == [
        ({"factory": 1}, None)
    ] * 2


@pytest.mark.parametrize(
    "costs",
    [
        "tea\t1.5\t3.2\njam\t1\t2\n",
        "Price list 2027\n\nArtikel;Name;Herstellkosten;Wholesale price\nTEA;Tee;1,50 €;3,20 €\njam;Mus;1;2\n",
        "Wholesale,SKU,Cost price\n3.2,tea,1.5\n2,jam,1\n2,jam,1\n",
        '[{"sku": "tea", "unit_cost": 1.5, "wholesale": 3.2}, {"sku": "jam", "unit_cost": 1, "wholesale": 2}]',
    ],
    ids=range(4),
)
def test_a_list_of_costs_is_read_as_it_comes(costs):
    assert costs_of(with_list(costs)) == {"tea": (1.5, 3.2, 3.2), "jam": (1, 2)}


def test_a_list_comes_first_and_a_share_fills_its_gaps():
    costs = "SKU,Retailer,Unit cost,Wholesale price\ntea,,2,\ntea,b,,4\ncoffee,,1,2\n"
    assert needs(with_list(costs)) == ["wholesale_share", "unit_cost_share"]
    season = with_list(costs, **SHARES)
    assert costs_of(season) == {"tea": (2, 3, 4), "jam": (0.9, 1.8)}
    assert "'coffee'" in said(season)["costs_not_used"]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ("tea,1,2\njam,cheap,2\n", "Line 2, column B: 'cheap'"),
        ("tea,1,0\n", "Line 1, column C: Must be above 0"),
        ("tea,1\ntea,2\n", "An earlier row gives this product 1"),
        ("%PDF-1.7", "PDF"),
        ("coffee,1\n", "No row is for one of the file's products"),
        ("tea,1,2,3\n", "It is not clear what its columns hold"),
        ("SKU,Cost 2026,Cost 2027\ntea,1,2\n", "Two columns could hold the unit cost"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(costs, message):
    assert refusal(with_list, costs).startswith("costs: ")
    assert message in refusal(with_list, costs)


def test_a_wrong_choice_of_products_is_refused_with_the_remedy():
    assert (
        refusal(built, FORECAST, products="tea,mug")
        == "products: The file has no 'mug': use all, or some of 'tea', 'jam'."
    )
    assert refusal(built, "SKU,Zone,Week,Units\n", products="all").startswith("rows: There are no rows")
    assert "products=all" in refusal(built, FORECAST)
    assert refusal(built, FORECAST, products="all", brands="Ours").startswith("brands: No column")
    assert refusal(with_list, "tea,1", products=[]).startswith("costs: Is for a range")
    assert "Line 5, column B: Is empty" in refusal(built, "Zone,SKU,W1\nN,a,21\nN,b,32\nS,b,45\nS,,7\n", products="all")


@pytest.mark.slow
def test_protection_is_the_baselines_and_leaves_a_plan():
    season = from_history(periods=8, deal_fee=50, protect="volume,retailers")
    request = season.request
    assert "protection_in_conflict" not in said(season)
    assert [(own.id, own.no_worse_off) for own in request.retailers] == [("Chain 1", True), ("Chain 2", True)]
    data = request.model_dump(exclude_unset=True) | {"uncertainty": None}
    for product in data["products"]:  # only the baseline is left
        for retailer in product["instance"]["retailers"]:
            calendar = product["baseline"]["deals"][retailer["id"]]
            retailer["contract"]["deals"]["pinned"] = [deal or "none" for deal in calendar]
    plan = solve_portfolio(pinned := PortfolioRequest.model_validate(data))
    assert_valid_portfolio(pinned, plan)
    zones = [zone for own in plan.products for period in own.plan.periods for zone in period.zones]
    assert sum(zone.sales.store for zone in zones) == pytest.approx(request.min_units, rel=2e-6)


@pytest.mark.slow
def test_one_product_is_protected_likewise():
    season = built(
        table(), "history", where=["SKU:P001"], unit_cost=1, protect=["volume", "retailers"], trade_budget=1e6
    )
    rules, plan = season.request.instance.rules, solve_request(season.request.model_copy(update={"uncertainty": None}))
    assert (rules.retailers_no_worse_off, rules.trade_budget, plan.baseline.keeps_rules) == (True, 1e6, True)
    assert sum(zone.sales.store for period in plan.periods for zone in period.zones) >= rules.min_units > 0


def test_support_is_not_protected_in_a_job():
    with pytest.raises(InvalidInput, match="products=all"):
        built(table(), "history", where=["SKU:P001"], unit_cost=1, protect="support")


@pytest.mark.parametrize(
    ("limit", "remedy"),
    [
        ({"trade_budget": 1}, "raise the budget to"),
        ({"max_deals": 0}, "deals at once come to"),
        ({"deal_periods": 1}, "periods with a deal come to"),
        ({"capacity": 9}, "raise the capacity"),
    ],
)
def test_a_limit_that_forbids_todays_calendar_is_pointed_out(limit, remedy):
    assert remedy in said(from_history(protect="volume", **limit))["protection_in_conflict"]


@pytest.mark.parametrize("answers", [{"products": "all"}, {"unit_cost": 1}], ids=["range", "one"])
def test_a_kept_fit_gives_the_same_season_unless_an_answer_changes_it(answers):
    def order(**more):
        options = FitOptions(where=[] if "products" in answers else ["SKU:P001"])
        own = SeasonOrder(
            source="history", answers=Answers(**answers, **more), options=options, keep=False, file=Upload()
        )
        return SeasonOrder.model_validate_json(own.model_dump_json(exclude_defaults=True))

    demand = order().demand(table().encode(), lambda _: None, map)
    kept, later = order().kept(demand), order(deal_fee=50, protect="volume")
    assert order().season(demand).request
    assert later.season(later.reused(kept)).model_dump_json() == later.season(demand).model_dump_json()
    assert order().kept(demand) == kept
    assert [order(**other).reused(kept) for other in ({"periods": 5}, {"keep_sales": "all"})] == [None, None]
    assert bool(order(vat=0.1).reused(kept)) == ("products" in answers)


def test_a_web_shop_that_no_retailer_serves_needs_no_wholesale_price():
    shop = [
        row | {"Retailer": "", "Store": "Web", "Channel": "direct"} for row in ROWS if row["Store"] == ROWS[0]["Store"]
    ]
    season = from_history([row | {"Channel": "store"} for row in ROWS] + shop, without=COSTS, **SHARES)
    assert [own.zones[-1].id for own in instances(season).values()] == ["Web"] * 3


def test_one_product_is_told_where_its_own_offers_are():
    season = built(table([row for row in ROWS if row["SKU"] == "P001"]), "history")
    assert "give products=all" in said(season)["no_takes"]
    assert "no_takes" not in said(from_history())
