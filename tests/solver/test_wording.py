"""Fields are declared once, and each message reaches a program with paths and a planner with labels."""

import pickle

import pytest
from pydantic import ValidationError

from solver_core import Infeasible, solve_request
from solver_core.game.words import spans_named
from solver_core.schema import InvalidInput, Request, parse
from solver_core.schema.base import RETAIL, Cost, about
from solver_core.schema.fields import Unit, declarations
from solver_core.schema.instance import Period
from solver_core.schema.plan import BaselineScore, Notice
from solver_core.schema.retailer import OwnTerms
from solver_core.schema.terms import Contract
from solver_core.schema.wording import choice, declaration_of, either, named, versions
from solver_core.schema.zone import Store
from solver_core.studies import StudyRequest
from tests.support.messages import fields_named, raw_paths_in, sentences
from tests.support.seasons import small_season

WEEKS = [Period(label=f"W{week}") for week in range(39, 59)]


def faults_in(request):
    with pytest.raises(InvalidInput) as refusal:
        parse(Request, request)
    return refusal.value.faults


def test_no_sentence_has_a_bare_path():
    said = sentences()
    assert len(said) > 500
    # A scenario's path is typed by whoever gets these.
    assert [(file, text) for file, text in said if raw_paths_in(text) and file != "paths.py"] == []


def test_every_field_that_a_message_names_is_declared():
    paths = fields_named()
    assert len(paths) > 40
    assert [path for path in paths if not declaration_of(path)] == []


def test_a_field_is_not_taken_for_a_deeper_one_of_its_name():
    assert versions(named("retailer", within=StudyRequest)) == ("retailer", "“Whose terms to vary”")


@pytest.mark.parametrize(
    ("calendar", "periods", "for_program", "for_planner"),
    [
        (WEEKS, [1, 2, 3, 8, 10], "periods 2–4, 9 and 11", "W40 to W42, W47 and W49"),
        (WEEKS, [2], "period 3", "W41"),
        (
            WEEKS,
            range(0, 20, 2),
            "periods 1, 3, 5, 7, 9, 11, 13 and 3 more",
            "W39, W41, W43, W45, W47, W49, W51 and 3 more",
        ),
        ([Period(label="121"), Period(label="122")], [0, 1], "periods 1–2", "periods 121 to 122"),
        ([Period(label="May"), Period()], [0, 1], "periods 1–2", "May to period 2"),
        ([], [0, 1], "periods 1–2", "periods 1–2"),
    ],
)
def test_a_planner_gets_the_periods_labels(calendar, periods, for_program, for_planner):
    assert versions(spans_named(calendar, periods)) == (for_program, for_planner)


def test_a_message_can_be_quoted_in_another():
    first = Notice(code="a", message=f"Set {named('pricing.behaviour')} to {choice('pricing.behaviour', 'rule')}.")
    second = Notice(code="b", message=f"{either('SKU', 'Product')} 7: {first.marked()}")
    assert second.message == 'SKU 7: Set pricing.behaviour to "rule".'
    assert second.wording == "Product 7: Set “How it prices” to “By a rule”."
    assert Notice.model_validate_json(second.model_dump_json()) == second


def test_what_an_earlier_release_stored_is_worded_as_it_is():
    flag = {"code": "below_min", "message": "It is below rules.direct_price.min."}
    stored = {"status": "unknown", "reason": "Raise options.time_limit.", "keeps_rules": False, "flags": [flag]}
    score = BaselineScore.model_validate(stored)
    assert (score.reason_wording, score.flags[0].wording) == (stored["reason"], flag["message"])


@pytest.mark.parametrize("name", ["factory.capacity", "period 2", "{wording} {0} }{", "the method auto"])
def test_a_zones_name_stays_as_typed(name):
    request = small_season()
    zone = request["instance"]["zones"][0]
    zone.update(id=name, store={"capacity": 5, "opening_stock": 9})
    with pytest.raises(Infeasible) as raised:
        solve_request(parse(Request, request))
    proof = pickle.loads(pickle.dumps(raised.value))
    assert proof.remedy == "Raise zones[0].store.capacity to 160. A plan was found with that."
    assert versions(proof.marked) == (
        str(proof),
        f"The store in zone {name} opens with 9 units but holds only 5. "
        f"Raise “Store capacity” of zone {name} to 160. A plan was found with that.",
    )

    request["instance"]["retailers"] = [{"id": name}]
    zone["retailer"] = "nobody"
    [fault] = faults_in(request)
    assert fault.message == fault.wording == f"Is not a retailer's id: use one of {name}."


def test_nobody_can_type_the_mark():
    request, marked = small_season(), either("a", "b")
    request["instance"]["zones"][0] |= {"id": marked, marked: 1}
    faults = {fault.path: fault.wording for fault in faults_in(request)}
    assert faults["instance.zones[0].id"] == "Control characters are not allowed: remove them."
    assert faults["instance.zones[0].???a???b???"].startswith("Unknown field.")


def test_a_fault_keeps_both_versions_through_the_parts_of_a_request():
    request = small_season()
    request["instance"]["factory"] = {"unit_cost": 1, "prebuild_periods": 2}
    request["instance"]["contract"]["dropship_share"] = 20
    share, capacity = faults_in(request)
    assert share.message == "Must be a fraction from 0 to 1: write 20% as 0.2."
    assert share.wording == "Is out of range: enter a percentage, up to 100%."
    assert capacity.wording == "Is required here, because “Built ahead” counts in periods of capacity: add it."
    with pytest.raises(ValidationError, match="because prebuild_periods counts in periods"):
        Request.model_validate(request)


def test_a_new_cost_is_declared_by_its_field_alone():
    class Insured(Store):
        insurance_cost: Cost | None = about("Money per unit.", 0.1, default=None, cost_of=RETAIL)

    field = declarations(Insured)["insurance_cost"]
    assert (field.label, field.unit, field.cost_of, field.by_period) == ("Insurance cost", Unit.MONEY, RETAIL, False)
    described = Insured.model_json_schema()["properties"]
    assert (described["insurance_cost"]["x-label"], described["insurance_cost"]["x-unit"]) == (field.label, "money")
    assert described["regular_price"]["x-by-period"]


def test_a_retailers_own_terms_are_the_contracts_with_their_limits():
    assert OwnTerms().model_dump() == dict.fromkeys(Contract.model_fields)
    with pytest.raises(InvalidInput) as refusal:
        parse(OwnTerms, {"wholesale_price": -1, "dropship_share": 2, "max_cover_periods": 0, "shortage_penalty": "3"})
    assert len(refusal.value.faults) == 4
