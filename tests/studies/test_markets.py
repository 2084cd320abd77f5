"""Studies of instances with forecasts, retailers and deals."""

import json
import math

import pytest

from solver_core import solve_request
from solver_core.schema import Request, parse
from solver_core.schema.plan import Profit
from solver_core.studies import Digest, Outcome, expand, solve_cell, summarise
from solver_core.studies.result import MeanPrices, RetailerDigest
from tests.studies.helpers import after, codes, fault, result_of, scenario, study
from tests.support.files import ROOT
from tests.support.instances import extended_request
from tests.support.markets import plain_market, random_market
from tests.support.reference import Season, Shelf

FORECAST = extended_request("forecast")["instance"]
PROTECTED, TODAY = (extended_request("no-worse-off")[part] for part in ("instance", "baseline"))
SHARED = PROTECTED | {"rules": {"trade_budget": 900}}  # chain has the instance's deals, and outlet its own


def with_terms(chain, outlet):
    pairs = zip(SHARED["retailers"], (chain, outlet), strict=True)
    return SHARED | {"retailers": [each | {"contract": each.get("contract", {}) | terms} for each, terms in pairs]}


MIXED = with_terms({}, {"wholesale_price": 50})


def contracts_in(instance):
    return [account.contract for account in instance.accounts()]


@pytest.mark.parametrize(
    ("path", "prices"),
    [
        ("contract.wholesale_price", [110, 50]),
        ("retailers.chain.contract.wholesale_price", [110, 50]),
        ("retailers[1].contract.wholesale_price", [55, 100]),
        ("retailers.*.contract.wholesale_price", [110, 100]),
    ],
)
def test_a_retailers_term_is_changed_from_the_one_that_it_inherits(path, prices):
    assert [c.wholesale_price for c in contracts_in(after({"path": path, "multiply": 2}, instance=MIXED))] == prices


def test_an_offer_goes_by_its_id_and_changes_for_one_retailer_alone():
    instance = after({"path": "retailers.chain.contract.deals.offers.feature.fee", "add": 50}, instance=SHARED)
    chain, outlet = contracts_in(instance)
    assert ([offer.fee for offer in chain.deals.offers], chain.deals.min_gap) == ([0, 350], 1)
    assert ([offer.fee for offer in instance.contract.deals.offers], outlet.deals.min_gap) == ([0, 300], 0)


def test_a_retailers_own_deals_inherit_nothing():
    limit = {"path": "contract.deals.max_periods", "set": 1}
    instance = after(limit, {"path": "retailers.*.contract.deals.max_periods", "add": 1}, instance=SHARED)
    assert [contract.deals.max_periods for contract in contracts_in(instance)] == [2, None]


def test_one_period_can_be_changed_where_no_list_was_given():
    instance = after(
        {"path": "factory.availability[2]", "set": 0},
        {"path": "contract.deals.pinned[1]", "set": "cut"},
        {"path": "zones.z001.demand.store.attraction.3", "add": 1},
        {"path": "rules.trade_budget", "multiply": 2},
        instance=SHARED,
    )
    assert (instance.factory.availability, instance.rules.trade_budget) == ([1, 1, 0, 1], 1800)
    assert instance.contract.deals.pinned == [None, "cut", None, None]
    assert instance.zones[0].demand.store.attraction == [4.722, 4.722, 4.722, 5.722]


def test_a_field_that_is_left_out_is_changed_from_its_default():
    bare = FORECAST | {
        "customers": {"elasticity": -3},
        "zones": [zone | {"delivery": {}} for zone in FORECAST["zones"]],
    }
    instance = after(
        {"path": "zones.*.delivery.base_cost", "add": 2},
        {"path": "zones.*.customers.elasticity", "multiply": 2},
        {"path": "customers.switching", "multiply": 2},
        {"path": "retailers.retailer.pricing.behaviour", "set": "uniform"},
        instance=bare,
    )
    customers = [zone.customers_with(instance.customers) for zone in instance.zones]
    assert [(each.elasticity, each.switching) for each in customers] == [(-6, 0.5), (-4.4, 0.5)]
    assert [zone.delivery.base_cost for zone in instance.zones] == [2, 2]
    assert instance.accounts()[0].behaviour == "uniform"


def test_multiplying_the_market_reaches_zones_of_both_kinds():
    mixed = FORECAST | {"zones": [FORECAST["zones"][0], SHARED["zones"][1] | {"retailer": None}]}
    base, weak = expand(scenario({"path": "zones.*.market_size", "multiply": 0.5}, instance=mixed))
    for before, zone in zip(*(Season(cell.request.instance).zones for cell in (base, weak)), strict=True):
        assert zone.size == pytest.approx([size / 2 for size in before.size])
        assert zone.utilities["store"].attraction == pytest.approx(before.utilities["store"].attraction)


def test_one_number_fills_a_forecasts_units():
    instance = after({"path": "zones.z002.forecast.store.units", "set": 9}, instance=FORECAST)
    assert instance.zones[1].forecast.store.units == [9] * 4


def test_a_star_over_a_stores_fields_leaves_its_regular_price_out():
    store = after({"path": "zones.*.store.*", "set": 0}).zones[0].store
    assert (store.holding_cost, store.regular_price) == (0, None)


@pytest.mark.parametrize(
    ("instance", "change", "says"),
    [
        (SHARED, {"path": "retailers.chian.contract.dropship", "set": False}, "Did you mean 'chain'?"),
        (SHARED, {"path": "retailers.outlet.contract.deals.offers.feature.fee", "add": 1}, "no entry 'feature'"),
        (SHARED, {"path": "contract.deals.offers.*.discount", "multiply": 20}, "above the wholesale price"),
        (SHARED, {"path": "factory.availability[4]", "set": 0}, "from 0 to 3"),
        (SHARED, {"path": "rules.retailers_no_worse_off", "set": True}, "add the baseline"),
        (FORECAST, {"path": "zones.*.market_size", "add": 5}, "change forecast.*.units"),
    ],
)
def test_a_bad_change_to_a_market_says_what_to_do(instance, change, says):
    found = fault(scenario, change, instance=instance)
    assert found.path.startswith("scenarios[0].changes[0]")
    assert says in found.message


def test_a_scenario_cannot_take_the_papers_methods_beyond_their_game():
    scenarios = [{"name": "Shutdown", "changes": [{"path": "factory.availability[1]", "set": 0}]}]
    found = fault(study, "scenarios", scenarios=scenarios, options={"method": "hierarchical_sa"})
    assert (found.path, "set options.method to auto" in found.message) == ("scenarios[0].changes[0]", True)


def test_the_baseline_goes_to_the_cells_whose_rule_needs_it():
    scenarios = [{"name": "Free hand", "changes": [{"path": "rules.retailers_no_worse_off", "unset": True}]}]
    kept, free = expand(study("scenarios", PROTECTED, scenarios=scenarios, baseline=TODAY))
    assert (kept.request.baseline.deals, free.request.baseline) == (TODAY["deals"], None)
    assert fault(study, "sensitivity", PROTECTED).path == "baseline"
    assert (
        fault(study, "sensitivity", SHARED, baseline=TODAY | {"direct_prices": [80]}).path == "baseline.direct_prices"
    )


def demand_in(instance, direct_price, lead_time):
    """Each zone's shares in each period, once its retailer has priced."""
    season = Season(instance)
    return [
        share
        for seller in season.sellers
        for period in range(season.periods)
        for deal in (None, *seller.offers)
        for cell in Shelf(season, seller, period, deal, direct_price).answers([lead_time] * len(seller.zones))[1][0][1]
        for share in cell.demand.values()
    ]


@pytest.mark.parametrize("seed", range(30))
def test_a_shift_of_nothing_leaves_any_market_as_it_is(seed):
    steps = {"attraction_step": 0, "price_sensitivity_step": 0, "lead_time_factors": [1]}
    base, *cells = expand(study("sensitivity", **random_market(seed), **steps))
    for cell in cells[:1] + cells[-1:]:
        stored = parse(Request, cell.request.model_dump(mode="json")).instance
        assert stored.lead_time_list == base.request.instance.lead_time_list
        assert demand_in(stored, 70, 2) == pytest.approx(demand_in(base.request.instance, 70, 2), abs=1e-9)


def test_a_forecasts_sensitivities_turn_on_its_own_prices_and_lead_times():
    request = study("sensitivity", FORECAST, price_sensitivity_step=0.5, current_prices={"direct": 60})
    cells = {cell.varied.name: cell.request.instance for cell in expand(request)}
    base = cells["base"]
    for name in ("direct price sensitivity +50%", "lead-time sensitivity: direct ×2, dropship ×3"):
        assert demand_in(cells[name], 84.99, 3) == pytest.approx(demand_in(base, 84.99, 3))
        assert demand_in(cells[name], 94.99, 5)[2] < 0.9 * demand_in(base, 94.99, 5)[2]
    shifted, usual = (demand_in(instance, 84.99, 3) for instance in (cells["store attraction +2"], base))
    assert shifted[0] / shifted[1] == pytest.approx(math.exp(2) * usual[0] / usual[1])
    far = earns(1, 1, 1, mean_price=MeanPrices(store=80, online=80, direct=85, dropship=85))
    assert "far_from_current_prices" not in codes(result_of(request, far))


def test_dropship_gets_cells_if_any_retailer_takes_it():
    closed = {"dropship": False}
    for outlet, expected in (({}, True), (closed, False)):
        names = [cell.varied.name for cell in expand(study("sensitivity", with_terms(closed, outlet)))]
        assert ("dropship attraction +2" in names) == expected


def contract_study(instance, **fields):
    return study("contract", instance, **{"wholesale_prices": [60], "dropship_shares": [0.3]} | fields)


@pytest.mark.parametrize(
    ("instance", "retailer", "prices", "today"),
    [
        (SHARED, None, [60, 60], 55),
        (SHARED, "outlet", [55, 60], 55),
        (MIXED, None, [60, 50], 55),
        (MIXED, "outlet", [55, 60], 50),
        (with_terms({"wholesale_price": 50}, {"wholesale_price": 50}), None, [60, 60], 50),
    ],
)
def test_a_contract_study_varies_the_terms_of_its_parties_alone(instance, retailer, prices, today):
    request = contract_study(instance, retailer=retailer, include_current=True)
    without, shared, current = (contracts_in(cell.request.instance) for cell in expand(request))
    assert [(c.wholesale_price, c.dropship) for c in without] == [(price, price != 60) for price in prices]
    assert [c.dropship_share for c in shared] == [0.3 if price == 60 else 0.2 for price in prices]
    assert current == contracts_in(request.instance)
    result = result_of(request)
    assert (result.current.wholesale_price, "some_retailers_only" in codes(result)) == (today, prices != [60, 60])


@pytest.mark.parametrize(
    ("instance", "fields", "at", "says"),
    [
        (SHARED, {"retailer": "club"}, "retailer", "use one of chain, outlet"),
        (with_terms({"wholesale_price": 52}, {"dropship": False}), {}, "retailer", "Is required"),
        (SHARED, {"wholesale_prices": [60, 4]}, "wholesale_prices", "above the wholesale price of 4"),
    ],
)
def test_a_contract_study_that_cannot_be_run_is_refused(instance, fields, at, says):
    found = fault(contract_study, instance, **fields)
    assert (found.path, says in found.message) == (at, True)


def earns(manufacturer, chain, outlet, **figures):
    profit = Profit(manufacturer=manufacturer, retailer=chain + outlet, supply_chain=manufacturer + chain + outlet)
    retailers = [
        RetailerDigest(id=name, profit=amount, trade_spend=0, deal_periods=0)
        for name, amount in (("chain", chain), ("outlet", outlet))
    ]
    return Outcome("succeeded", digest=Digest(profit=profit, gap=0, absolute_gap=0, retailers=retailers, **figures))


@pytest.mark.parametrize(("retailer", "is_viable"), [(None, False), ("chain", True), ("outlet", False)])
def test_one_partys_gain_does_not_make_up_for_anothers_loss(retailer, is_viable):
    row = result_of(contract_study(SHARED, retailer=retailer), earns(100, 20, 20), earns(120, 50, 15)).rows[1]
    assert (row.viable, row.change.retailer) == (is_viable, 25)
    assert row.change.retailers == {"chain": 30, "outlet": -5}
    assert row.relative_change.retailers == {"chain": 1.5, "outlet": -0.25}


def test_the_notes_name_the_retailer_who_loses():
    optimisers = [each | {"pricing": {"behaviour": "uniform"}} for each in SHARED["retailers"]]
    request = contract_study(SHARED | {"retailers": optimisers}, include_current=True)
    result = result_of(request, earns(100, 30, -4), earns(120, 50, 15), earns(110, 30, 22))
    notes = {note.code: note.message for note in result.notes}
    assert "the retailer outlet loses 4.00" in notes["benchmark_not_viable"]
    assert "earns the retailer outlet 7.00 less." in notes["worse_than_current"]


def without_dropship(**pricing):
    """The kettle, whose department store follows a rule and pays the contract's 39."""
    instance = json.loads((ROOT / "examples" / "kettle.json").read_text())["instance"] | {"rules": {}}
    instance["retailers"][1]["pricing"] |= pricing
    return instance


def test_without_a_dropship_channel_each_price_is_planned_once():
    request = study("contract", without_dropship(), wholesale_prices=[37, 39], include_current=True)
    assert [cell.varied.name for cell in expand(request)] == ["wholesale price 37", "wholesale price 39"]
    result = result_of(request)
    assert (result.current.index, "no_viable_dropship" in codes(result)) == (1, False)
    as_released = study("contract", without_dropship(), wholesale_prices=[37, 39], dropship_shares=[0])
    assert (len(expand(as_released)), "shares_have_no_effect" in codes(result_of(as_released))) == (4, True)


@pytest.mark.parametrize(
    ("pricing", "absorbs"),
    [({"pass_through": 0.5}, True), ({"pass_through": 1}, False), ({"behaviour": "uniform"}, False)],
)
def test_the_notes_say_when_the_highest_price_wins_because_a_rule_absorbs_it(pricing, absorbs):
    request = study("contract", without_dropship(**pricing), wholesale_prices=[39, 41])
    outcomes = [earns(100, 30, 20), earns(110, 30, 20)]
    for outcome in outcomes:
        outcome.digest.retailers[1].id = "Department store"
    notes = {note.code: note.message for note in result_of(request, *outcomes).notes}
    assert ("the retailer Department store follows a rule" in notes.get("retailer_absorbs_rise", "")) == absorbs
    assert ("widen the range" in notes["edge_of_range"]) != absorbs


@pytest.mark.parametrize("channels", [["store"], ["store", "online"]])
def test_a_rule_passes_a_new_wholesale_price_on_and_nobody_is_asked_to_sign_for_less_than_today(channels):
    zone = {"id": "north", "forecast": {name: {"units": [100, 100], "price": [80, 70]} for name in channels}}
    request = study("contract", plain_market(zones=[zone])["instance"], wholesale_prices=[45, 50, 55, 70])
    cells = expand(request)
    first = solve_request(cells[2].request).periods
    assert [period.zones[0].store_price for period in first] == [85, 75]
    assert [period.online_price for period in first] == ([85, 75] if "online" in channels else [None, None])

    result = summarise(request, {cell.index: solve_cell(cell) for cell in cells})
    assert result.benchmark.profit.manufacturer > result.current.profit.manufacturer
    assert [row.viable for row in result.rows] == [False, True, False, False]
    assert (result.recommended.manufacturer, result.recommended.supply_chain) == (result.current, result.current)
    assert "viable_against_today" in codes(result)
