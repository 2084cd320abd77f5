"""Studies of a range, and of what deals take."""

import json

import pytest

import interchange
from solver_core.schema import PortfolioRequest, parse
from solver_core.studies import PortfolioStudyRequest, StudyRequest, expand, solve_cell, summarise
from tests.support.files import faults_of, opened
from tests.support.ranges import dealing, leaflet, two_at_two_retailers


def study(kind, data=None, **fields):
    return interchange.read_study(json.dumps((data or two_at_two_retailers()) | {"kind": kind} | fields).encode())


def scenarios(*changes):
    return [{"name": f"case {i}", "changes": [change]} for i, change in enumerate(changes, 1)]


def changed_by(path, **operation):
    return expand(study("scenarios", scenarios=scenarios({"path": path} | operation)))[1].request


def solved(request):
    return summarise(request, {cell.index: solve_cell(cell) for cell in expand(request)})


def wholesale_prices(request):
    return [[account.contract.wholesale_price for account in each.instance.accounts()] for each in request.products]


def test_a_path_reaches_the_terms_for_the_range_one_product_or_all():
    assert changed_by("min_units", set="1500").min_units == 1_500
    assert changed_by("resources.line.capacity[1]", multiply=0.5).resources[0].capacity == [900, 450, 900, 900]
    chain, outlet = changed_by("retailers.outlet.trade_budget", set=70).retailers
    assert (chain.max_deals, chain.trade_budget, outlet.trade_budget) == (1, None, 70)
    assert changed_by("retailers.chain.max_deals[3]", add=1).retailers[0].max_deals == [1, 1, 1, 2]
    assert changed_by("retailers", set=[{"id": "outlet", "max_deals": 0}]).retailers[0].max_deals == 0
    assert [each.usage for each in changed_by("products.B.usage.line", add=1).products] == [{"line": 1}, {"line": 2}]
    for path, prices in {
        "products.B.instance.contract.wholesale_price": [[50, 50], [41, 41]],
        "products[0].retailers.outlet.contract.wholesale_price": [[50, 51], [40, 40]],
        "retailers.chain.contract.wholesale_price": [[51, 50], [41, 40]],
        "contract.wholesale_price": [[51, 51], [41, 41]],
    }.items():
        assert wholesale_prices(changed_by(path, add=1)) == prices


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"path": "products.C.factory.unit_cost", "add": 1}, "no entry 'C'"),
        ({"path": "retailers.outlet.trade_budget", "add": 1}, "is not set"),
        ({"path": "options.time_limit", "set": 86_400}, "no field 'options'"),
        ({"path": "products.B.sku", "set": "C"}, "'B' is not a product's SKU"),
        ({"path": "retailers.chain.no_worse_off", "set": True}, "baseline"),
    ],
)
def test_a_change_that_does_not_fit_the_portfolio_is_named(change, said):
    ((path, message),) = faults_of(study, "scenarios", scenarios=scenarios(change)).items()
    assert path.startswith("scenarios[0].changes[0]")
    assert said in message


def test_other_faults_name_their_field():
    assert list(faults_of(study, "contract")) == ["wholesale_prices"]
    assert list(faults_of(study, "contract", wholesale_prices=[50], wholesale_changes=[0])) == ["wholesale_prices"]
    assert list(faults_of(study, "contract", wholesale_changes=[5])) == ["wholesale_changes[0]"]
    assert list(faults_of(study, "contract", wholesale_changes=[0], retailer="nobody")) == ["retailer"]
    assert list(faults_of(study, "sensitivity", current_prices={"store": 80})) == ["current_prices"]
    assert list(faults_of(study, "sensitivity", options={"method": "sa"})) == ["options.method"]
    many = faults_of(study, "contract", wholesale_changes=[i / 1_000 for i in range(101)])
    assert "the limit is 100" in many["wholesale_changes"]


def test_a_contract_moves_every_products_own_price_at_the_party_only():
    request = study("contract", retailer="chain", wholesale_changes=[0.1], include_current=True, reference="R")
    dearer, today = expand(request)
    assert (wholesale_prices(dearer.request), wholesale_prices(today.request)) == (
        [[55, 50], [44, 40]],
        [[50] * 2, [40] * 2],
    )
    assert (dearer.varied.name, dearer.request.reference) == ("wholesale price +10%", None)
    assert [each.instance.zones[0].store.regular_price for each in dearer.request.products] == [85, 84]
    assert parse(PortfolioRequest, json.loads(dearer.request.model_dump_json())) == dearer.request
    assert parse(PortfolioStudyRequest, json.loads(request.model_dump_json())) == request

    one_price = study("contract", wholesale_prices=[45], include_current=True)
    assert [wholesale_prices(cell.request) for cell in expand(one_price)] == [[[45, 45]] * 2]
    assert any("wholesale_changes" in note.message for note in summarise(one_price, {}).notes)


def test_a_shift_in_demand_is_made_in_every_product():
    base, attractive, _ = (cell.request for cell in expand(study("sensitivity", attraction_step=1)))
    for before, after in zip(base.products, attractive.products, strict=True):
        was, now = (each.instance.calibrated_zones()[1].demand.store.attraction for each in (before, after))
        assert now == pytest.approx([each + 1 for each in was] if isinstance(was, list) else was + 1)


@pytest.mark.slow
def test_each_row_has_each_partys_profit_over_the_range():
    no_deals = {"path": "retailers.*.max_deals", "set": 0}
    request = study("scenarios", scenarios=scenarios(no_deals, {"path": "min_units", "set": 1e6}))
    base, plain, impossible = (result := solved(request)).rows
    assert plain.profit.manufacturer == pytest.approx(800 * (20 + 10))
    assert [(each.id, each.profit, each.deal_periods) for each in plain.retailers] == [
        ("chain", pytest.approx(400 * (30 + 40)), 0),
        ("outlet", pytest.approx(400 * (30 + 40)), 0),
    ]
    assert (plain.sales.store, plain.production) == pytest.approx((1_600, 1_600))
    assert (plain.mean_price.store, plain.capacity) == (80, None)
    assert (base.retailers[0].deal_periods, base.retailers[0].trade_spend) == (4, 400)
    assert plain.change.manufacturer == pytest.approx(plain.profit.manufacturer - base.profit.manufacturer)
    assert (impossible.status, "min_units" in impossible.error) == ("infeasible", True)
    sheet = opened(interchange.write_study(result, request.subject).content)["Retailers"]
    assert [round(value) for value in [*sheet.values][-2][1:]] == [28_000, 28_000]


@pytest.mark.slow
def test_a_contract_under_which_a_product_has_no_plan_is_not_recommended():
    products = [
        dealing(leaflet(), "A", max_periods=0),
        dealing(leaflet(), "B", contract={"retailer_min_profit": 11_000}, max_periods=0),
    ]
    for product in products:
        product["instance"]["retailers"] = [{"id": "chain", "pricing": {"pass_through": 0}}]
    result = solved(study("contract", {"products": products}, wholesale_changes=[0, 0.9]))
    assert [(row.lacks_products, row.viable) for row in result.rows] == [(False, True), (True, False)]
    assert result.benchmark == result.current == result.recommended.manufacturer == result.rows[0]
    assert "products_without_a_plan" in [note.code for note in result.notes]


def test_a_products_study_varies_a_take_and_keeps_the_baseline_that_limits_its_changes():
    data = dealing(leaflet(takes=[{"share": 0.1, "after": 1}]), today="x...", max_changes_from_baseline=0)
    deeper = {"path": "contract.deals.offers.leaflet.takes.0.share", "multiply": 3}
    request = study("scenarios", data, scenarios=scenarios(deeper))
    assert isinstance(request, StudyRequest)
    assert [row.profit.manufacturer for row in solved(request).rows] == pytest.approx([9_800, 9_400])
