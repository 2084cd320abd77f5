"""Customers see prices with VAT, and all other money is without it."""

import pytest

from solver_core import Infeasible, Instance, InvalidInput, Request, solve, solve_request
from solver_core.replanning import Replan, next_request
from solver_core.schema import parse
from solver_core.studies import StudyRequest
from solver_core.studies.plan_digest import digest
from tests.solver.test_extended import SEEDS
from tests.support.instances import case_data, parsed
from tests.support.markets import checked_plan, plain_market, random_market, shop, with_vat
from tests.support.reference import optimum_by_enumeration


def test_a_seller_keeps_the_net_price_and_a_plan_shows_the_listed_one():
    request = plain_market(zones=[shop(direct=10)], prices=[80], vat=0.25)
    plan = checked_plan(request | {"baseline": {"direct_prices": [80] * 4, "lead_times": 2}})
    assert [(period.direct_price, period.zones[0].store_price) for period in plan.periods] == [(80, 80)] * 4
    for profit in (plan.profit, plan.baseline.profit):
        assert profit.retailer == pytest.approx(400 * (64 - 50))
        assert profit.manufacturer == pytest.approx(400 * (50 - 30) + 40 * (64 - 30))


@pytest.mark.parametrize(("min_margin", "price"), [(0, 80 - 1.5 * 4 * 1.25), (0.25, 46 * 1.25 / 0.75)])
def test_a_rule_adds_vat_to_a_discount_and_to_its_least_price(min_margin, price):
    deals = {"offers": [{"id": "cut", "discount": 4}], "pinned": ["cut"] * 4}
    retailers = [{"id": "chain", "pricing": {"pass_through": 1.5, "min_margin": min_margin}}]
    plan = checked_plan(plain_market({"deals": deals}, retailers=retailers, vat=0.25))
    assert plan.periods[0].zones[0].store_price == pytest.approx(price)


def test_a_retailer_who_optimises_sells_nothing_where_vat_takes_its_whole_margin():
    retailers = [{"id": "chain", "pricing": {"behaviour": "optimal"}}]
    plan = checked_plan(plain_market({"wholesale_price": 75}, retailers=retailers, vat=0.25))
    assert plan.profit.supply_chain == 0
    (warning,) = (each for each in plan.warnings if each.code == "next_to_nothing_sells")
    assert "less VAT" in warning.message


@pytest.mark.parametrize("seed", range(SEEDS // 4))
@pytest.mark.usefixtures("no_remedies")
def test_exact_agrees_with_full_enumeration(seed):
    request = with_vat(random_market(seed, *((2, 2, 3, 1), (1, 3, 2, 1), (3, 1, 4, 2))[seed % 3]), seed)
    optimum = optimum_by_enumeration(*parsed(request))
    if optimum is None:
        with pytest.raises(Infeasible):
            checked_plan(request, method="exact")
    else:
        assert checked_plan(request, method="exact").profit.manufacturer == pytest.approx(optimum, rel=1e-7, abs=1e-3)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.usefixtures("no_remedies")
def test_auto_agrees_with_exact(seed):
    request, trace = with_vat(random_market(seed, prices=12), seed), []
    try:
        optimum = checked_plan(request, method="exact").profit.manufacturer
    except Infeasible:
        with pytest.raises(Infeasible):
            checked_plan(request)
        return
    plan = checked_plan(request, on_progress=lambda progress: trace.append(progress.point))
    rounding = 1e-3 + 1e-6 * abs(optimum)
    assert plan.profit.manufacturer == pytest.approx(optimum, abs=rounding)
    bounds = [point.upper_bound for point in (*trace, plan.quality) if point.upper_bound is not None]
    assert min(bounds) >= optimum - rounding


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hierarchical_sa", "hierarchical_rd", "kkt_sa", "kkt_rd"])
def test_the_papers_methods_take_it(method):
    data = case_data("paper-1x3")
    data |= {"vat": 0.19, "factory": data["factory"] | {"unit_cost": 92}}
    request = {"instance": data | {"contract": data["contract"] | {"wholesale_price": 113}}, "baseline": None}
    optimum = checked_plan(request).profit.manufacturer
    plan = checked_plan(request, method=method, gap=0.01)
    assert 0 < 0.99 * optimum <= plan.profit.manufacturer <= optimum + 0.01


def at_scale(factor, **fields):
    """One business, whose customers see its prices multiplied by this."""
    zone = shop(direct=10)
    for channel in zone["forecast"].values():
        channel["price"] *= factor
    zone["forecast"]["online"] = zone["forecast"]["store"]
    deals = {"offers": [{"id": "cut", "discount": 4, "lift": 0.6}], "max_periods": 2}
    baseline = {"direct_prices": [80 * factor] * 4, "lead_times": 2}
    prices = [factor * price for price in (70, 75, 80, 85, 90)]
    data = plain_market({"deals": deals}, {"capacity": 260}, baseline, zones=[zone], prices=prices, **fields)
    return parse(Request, data | {"options": {"gap": 0}, "uncertainty": {"season": 0.2, "price_sensitivity": 0.2}})


@pytest.mark.slow
def test_the_baseline_the_risk_a_review_and_a_study_are_those_of_the_net_prices():
    def money(request):
        plan = solve_request(request)
        sales = [{"zone": "north", "period": 1, "channel": name, "units": 70} for name in ("store", "direct")]
        rest = next_request(request, plan, parse(Replan, {"periods_done": 1, "sales": sales}))
        assert rest.instance.vat == request.instance.vat
        study = {"kind": "contract", "wholesale_prices": [55], "instance": request.instance}
        signed = parse(StudyRequest, study).negotiation.signed(55, None, request.instance)
        online_price = digest(plan, request.instance).mean_price.online / request.instance.vat_factor
        profits = (plan.profit, plan.baseline.profit, solve(signed, request.options).profit)
        figures = [*profits, plan.risk.as_planned, plan.risk.hedged.gain, rest.review]
        return [online_price, *numbers_in([each.model_dump() for each in figures])]

    assert money(at_scale(1.25, vat=0.25)) == pytest.approx(money(at_scale(1)), rel=1e-4, abs=1e-3)


def numbers_in(data):
    if isinstance(data, dict | list):
        return [n for each in (data.values() if isinstance(data, dict) else data) for n in numbers_in(each)]
    return [data] if isinstance(data, float) else []


@pytest.mark.parametrize(("vat", "remedy"), [(19, "write 20% as 0.2"), (-0.1, "0 or more"), ("19%", "number")])
def test_a_bad_rate_is_named(vat, remedy):
    with pytest.raises(InvalidInput) as raised:
        parse(Request, plain_market(vat=vat))
    (fault,) = raised.value.faults
    assert fault.path == "instance.vat"
    assert remedy in fault.message


@pytest.mark.parametrize("vat", [0, None])
def test_no_vat_is_not_written_since_released_clients_would_refuse_it(vat):
    assert "vat" not in Instance.model_validate(plain_market(vat=vat)["instance"]).model_dump()
