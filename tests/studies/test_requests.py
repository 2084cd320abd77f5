import json
import subprocess
import sys
from pathlib import Path

import pytest

from solver_core.schema import parse
from solver_core.studies import StudyRequest, expand
from tests.studies.helpers import INSTANCE, after, fault, scenario, study


def with_zones(*edits):
    return INSTANCE | {"zones": [zone | edit for zone, edit in zip(INSTANCE["zones"], edits, strict=False)]}


def test_a_contract_study_has_each_pair_and_each_price_without_dropship():
    closed = INSTANCE | {"contract": {"wholesale_price": 1, "dropship": False, "max_cover_periods": 2}}
    cells = expand(study("contract", closed, wholesale_prices=[134, 135, 134], dropship_shares=[0, 0.2]))
    varied = [(cell.varied.wholesale_price, cell.varied.dropship_share) for cell in cells]
    assert varied == [(134, None), (135, None), (134, 0), (135, 0), (134, 0.2), (135, 0.2)]
    for cell, (price, share) in zip(cells, varied, strict=True):
        contract = cell.request.instance.contract
        assert (contract.wholesale_price, contract.dropship_share) == (price, share or 0)
        assert (contract.dropship, contract.max_cover_periods) == (share is not None, 2)


def test_cells_take_the_options_but_not_the_callback():
    cells = expand(study("sensitivity", options={"gap": 0.01}, callback_url="https://erp.example/", reference="x"))
    assert {(cell.request.options.gap, cell.request.callback_url) for cell in cells} == {(0.01, None)}


def test_a_sensitivity_study_follows_the_paper():
    cells = expand(study("sensitivity"))
    demand = {cell.varied.name: cell.request.instance.zones[2].demand for cell in cells}
    assert len(cells) == 1 + 4 + 4 + 4
    assert demand["online attraction +2"].online.attraction == 128
    assert demand["online attraction +2"].store == demand["base"].store
    assert demand["direct price sensitivity -4%"].direct.price_sensitivity == 0.864
    slower = demand["lead-time sensitivity: direct ×2, dropship ×3"]
    assert (slower.direct.lead_time_sensitivity, slower.dropship.lead_time_sensitivity) == (0.5, 0.75)


def test_a_sensitivity_study_takes_its_steps_and_skips_absent_channels():
    demand = INSTANCE["zones"][0]["demand"]
    instance = with_zones({"demand": {"store": demand["store"]}}, {"demand": {"direct": demand["direct"]}})
    request = study("sensitivity", instance, attraction_step=-1, price_sensitivity_step=0.1, lead_time_factors=[4])
    assert [cell.varied.name for cell in expand(request)] == [
        "base",
        "store attraction -1",
        "direct attraction -1",
        "store price sensitivity +10%",
        "direct price sensitivity +10%",
        "lead-time sensitivity: direct ×4",
    ]


def test_both_directions_mirror_every_step():
    cells = expand(study("sensitivity", both_directions=True, lead_time_factors=[2]))
    demand = {cell.varied.name: cell.request.instance.zones[2].demand for cell in cells}
    assert len(cells) == 1 + 8 + 8 + 2
    assert [demand[f"online attraction {step}"].online.attraction for step in ("+2", "-2")] == [128, 124]
    sensitivities = [demand[f"direct price sensitivity {step}%"].direct.price_sensitivity for step in ("-4", "+4")]
    assert sensitivities == pytest.approx([0.864, 0.936])
    assert demand["lead-time sensitivity: direct ×0.5, dropship ×0.5"].direct.lead_time_sensitivity == 0.125


@pytest.mark.parametrize(("channel", "price"), [("store", 141), ("online", 138), ("direct", 138), ("dropship", 138)])
def test_a_change_of_price_sensitivity_turns_demand_on_todays_price(channel, price):
    instance = INSTANCE | {"rules": {"direct_price": {"current": 138}}}
    cells = expand(study("sensitivity", instance, price_sensitivity_step=0.2, current_prices={"store": 141}))
    zones = {cell.varied.name: cell.request.instance.zones for cell in cells}
    for base, zone in zip(zones["base"], zones[f"{channel} price sensitivity +20% at {price}"], strict=True):
        before, after = getattr(base.demand, channel), getattr(zone.demand, channel)
        assert after.price_sensitivity == pytest.approx(1.2 * before.price_sensitivity)
        assert after.attraction - after.price_sensitivity * price == pytest.approx(
            before.attraction - before.price_sensitivity * price
        )
        assert zone.demand.model_copy(update={channel: before}) == base.demand


def test_a_study_is_stored_without_the_later_fields_that_it_does_not_use():
    stored = json.loads(study("sensitivity", both_directions=True).model_dump_json())
    later = {"include_current", "both_directions", "current_prices", "baseline", "retailer"}
    assert stored.keys() & later == {"both_directions"}


@pytest.mark.parametrize(
    ("change", "sizes"),
    [
        ({"path": "zones.*.market_size", "multiply": 0.8}, [(24, 36), (28, 40)]),
        ({"path": "instance.zones[*].market_size[1]", "add": -5}, [(30, 40), (35, 45)]),
        ({"path": "zones.zone-2.market_size", "set": 7}, [(30, 45), (7, 7)]),
        ({"path": 'zones["zone-2"].market_size.*', "set": 7}, [(30, 45), (7, 7)]),
        ({"path": "zones.0.market_size", "set": [1, 2, 3, 4, 5]}, [(1, 2), (35, 50)]),
        ({"path": "zones.1.market_size.0", "multiply": 0, "add": None, "set": None}, [(30, 45), (0, 50)]),
    ],
)
def test_paths_reach_what_they_name(change, sizes):
    assert [tuple(zone.market_size[:2]) for zone in after(change).zones[:2]] == sizes


def test_a_dotted_number_is_an_id_before_it_is_an_index_and_a_bracketed_one_is_an_index():
    instance = with_zones({"id": "1"}, {"id": "2"})
    for path, costs in (("zones.1.store.transport_cost", [9, 1]), ("zones[1].store.transport_cost", [1, 9])):
        assert [zone.store.transport_cost for zone in after({"path": path, "set": 9}, instance=instance).zones] == costs


def test_a_wildcard_passes_over_entries_without_the_field():
    demand = after({"path": "zones.*.demand.*.lead_time_sensitivity", "multiply": 2}).zones[0].demand
    assert (demand.direct.lead_time_sensitivity, demand.dropship.lead_time_sensitivity) == (0.5, 0.5)


def test_changes_reach_ranges_and_fields_left_at_their_defaults_in_order():
    instance = after(
        {"path": "factory.capacity", "multiply": 0.5},
        {"path": "prices", "add": 0.99},
        {"path": "rules.direct_price.max_changes", "set": 1},
        {"path": "rules.direct_price.max_changes", "add": 1},
    )
    assert (instance.factory.capacity.min, instance.factory.capacity.max) == (0, 50)
    assert instance.price_list[:2] == [130.99, 131.99]
    assert instance.rules.direct_price.max_changes == 2


@pytest.mark.parametrize("dump", [{}, {"exclude_none": True}, {"exclude_defaults": True}])
def test_a_null_returns_a_field_to_its_default_even_after_storage(dump):
    stored = scenario({"path": "rules.min_direct_fill_rate", "set": None}).model_dump(mode="json", **dump)
    base, cell = expand(parse(StudyRequest, stored))
    assert base.request.instance.rules.min_direct_fill_rate == 0
    assert cell.request.instance.rules.min_direct_fill_rate == 1


@pytest.mark.parametrize(
    ("change", "at", "says"),
    [
        ({"path": "zones.*.market_sise", "multiply": 2}, ".path", "Did you mean 'market_size'?"),
        ({"path": "zones.zone_2.market_size", "add": 1}, ".path", "Did you mean 'zone-2'?"),
        ({"path": "zones.0.market_size.5", "add": 1}, ".path", "from 0 to 4"),
        ({"path": "zones..id", "set": "x"}, ".path", "Is not a path"),
        ({"path": "__class__.__name__", "set": "x"}, ".path", "no field '__class__'"),
        ({"path": "zones.*.store.capacity", "multiply": 2}, ".path", "is not set"),
        ({"path": "contract.dropship", "add": 1}, ".path", "not a number"),
        ({"path": "zones.*", "multiply": 2}, ".path", "not a number"),
        ({"path": "factory.unit_cost.min", "set": 1}, ".path", "single value"),
        ({"path": "factory.unit_cost"}, "", "exactly one"),
        ({"path": "factory.unit_cost", "add": 1, "set": 2}, "", "exactly one"),
        ({"path": "factory.unit_cost", "add": -111}, "", "instance.factory.unit_cost invalid. Must not be negative"),
        ({"path": "factory.unit_cost", "multiply": 1e308}, "", "finite"),
        ({"path": "zones.*.id", "set": "same"}, "", "Duplicate"),
        ({"path": "zones.*.market_size", "set": [1] * 6}, "", "add zones or periods"),
    ],
)
def test_a_bad_change_is_a_fault_at_its_own_path(change, at, says):
    found = fault(scenario, change)
    assert found.path == f"scenarios[0].changes[0]{at}"
    assert says in found.message


@pytest.mark.parametrize(
    ("kind", "fields", "at"),
    [
        ("contract", {"wholesale_prices": [135]}, "dropship_shares"),
        ("contract", {"wholesale_prices": [135], "dropship_shares": [20]}, "dropship_shares[0]"),
        ("scenarios", {}, "scenarios"),
        (
            "scenarios",
            {"scenarios": [{"name": "a", "changes": [{"path": "name", "set": "b"}]}] * 2},
            "scenarios[1].name",
        ),
        ("sensitivity", {"wholesale_prices": [135]}, "wholesale_prices"),
        ("sensitivity", {"price_sensitivity_step": -4}, "price_sensitivity_step"),
        ("sensitivity", {"price_sensitivity_step": 1, "both_directions": True}, "price_sensitivity_step"),
        ("sensitivity", {"current_prices": {}}, "current_prices.direct"),
        ("sensitivity", {"include_current": True}, "include_current"),
        ("sensitivity", {"lead_time_factors": [1e12]}, "lead_time_factors"),
        ("sensitivity", {"options": {"method": "kkt_sa"}}, "options.method"),
    ],
)
def test_each_kind_checks_its_fields(kind, fields, at):
    assert fault(study, kind, **fields).path == at


def test_the_cells_and_the_total_size_are_capped():
    grid = {"wholesale_prices": list(range(100)), "dropship_shares": [i / 10 for i in range(9)]}
    assert len(study("contract", **grid).variants()) == 1000
    assert (
        "1,010, and the limit is 1,000"
        in fault(study, "contract", **grid | {"wholesale_prices": list(range(101))}).message
    )
    wide = INSTANCE | {"zones": [INSTANCE["zones"][0] | {"id": f"z{i}"} for i in range(101)]}
    assert "cells × zones is 101,000" in fault(study, "contract", wide, **grid).message
    assert (
        "changes with a *"
        in fault(scenario, *[{"path": "zones.*.market_size", "add": 1}] * 1000, instance=wide).message
    )


def test_studies_load_no_numerical_library():
    code = "import sys, solver_core.studies; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=False).returncode == 0
