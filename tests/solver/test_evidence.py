"""A plan held against what its demand rests on."""

import pytest

from interchange import read_body, write_request
from solver_core import Request
from solver_core.schema import parse
from tests.support.files import faults_of
from tests.support.markets import checked_plan, plain_market, shop

PAST = {"lowest_price": 70, "highest_price": 90, "usual_units": 100}
FITTED = {"periods": 104, "forecast_error": 0.41}


def warnings_of(request):
    return {notice.code: notice.message for notice in checked_plan(request).warnings}


def inelastic(highest_seen, prices=(80, 85, 90)):
    """The direct price goes to the top of its list."""
    seen = {"store": PAST, "direct": PAST | {"highest_price": highest_seen}}
    return plain_market(prices=list(prices), zones=[shop(direct=100, evidence=seen)], customers={"elasticity": -0.8})


def test_evidence_changes_no_decision_and_stands_beside_the_proof():
    plain = checked_plan(plain_market())
    plan = checked_plan(plain_market(zones=[shop(evidence={"store": PAST})], evidence=FITTED))
    assert (plan.periods, plan.warnings) == (plain.periods, plain.warnings)
    assert "evidence" not in plain.model_dump()
    assert (plan.evidence.forecast_error, plan.evidence.usual_units) == (0.41, 100)
    assert plan.evidence.planned_units == pytest.approx(100)
    assert "about the model only" in plan.evidence.message
    assert "off by 41%" in plan.evidence.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seen", "code", "words"),
    [
        ({"highest_price": 76}, "prices_outside_evidence", "In 1 of 2 zones, the store price is above the highest"),
        ({"lowest_price": 100}, "prices_outside_evidence", "below the lowest that was ever seen there, by up to 20.0%"),
        ({"usual_units": 1000}, "volume_unlike_past", "sells 200 units in a mean period, against 1,100"),
        ({"usual_units": 33.3}, "volume_unlike_past", "against 133 in the past"),
    ],
)
def test_a_plan_that_leaves_the_past_says_where(seen, code, words):
    zones = [shop(evidence={"store": seen}), shop("south", evidence={"store": PAST})]
    assert words in warnings_of(plain_market(zones=zones))[code]


def test_one_zone_far_from_its_past_is_named_although_the_total_is_not():
    zones = [shop(name, evidence={"store": {"usual_units": units}}) for name, units in (("a", 10), ("b", 190))]
    assert (
        "100 units in a mean period in zone a, against 10"
        in warnings_of(plain_market(zones=zones))["volume_unlike_past"]
    )


def test_zones_that_were_left_out_are_named():
    assert (
        "zones East and West"
        in warnings_of(plain_market(evidence={"zones_left_out": ["East", "West"]}))["zones_left_out"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("highest_seen", [82, 90, 94])
def test_a_longer_price_list_is_never_advised_beyond_the_evidence(highest_seen):
    warnings = warnings_of(inelastic(highest_seen))
    assert "Only a price test can tell" in warnings["price_at_end_of_evidence"]
    assert not [message for message in warnings.values() if "extend" in message]
    assert ("prices_outside_evidence" in warnings) == (highest_seen < 90)


def test_it_is_advised_as_far_as_the_evidence_goes():
    assert "extend instance.prices as far as 110, where" in warnings_of(inelastic(110))["price_at_end_of_list"]


def test_a_range_that_is_upside_down_is_refused():
    request = plain_market(zones=[shop(evidence={"store": PAST | {"highest_price": 60}})])
    assert list(faults_of(parse, Request, request)) == ["instance.zones[0].evidence.store.highest_price"]


def test_evidence_survives_a_workbook():
    zones = [shop(direct=5, evidence={"store": PAST, "direct": {"usual_units": 4}}), shop("south")]
    evidence = FITTED | {"source": "history", "zones_left_out": ["=Total", "007"]}
    request = parse(Request, plain_market(zones=zones, evidence=evidence))
    assert read_body(Request, write_request(request).content) == request
