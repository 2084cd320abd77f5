"""POST /seasons."""

import json

import pytest

from tests.service.helpers import problem
from tests.support.files import small_request

ROWS = [{"zone": "North", "price": 49.9, "W14": 120, "W15": 150, "W16": 90, "W17": 80}]
TERMS = {"source": "forecast", "wholesale_price": 30, "unit_cost": 17, "elasticity": 2.5}


def test_its_request_is_one_that_a_job_takes(api):
    asked = api.post("/seasons", params={"source": "Forecast"}, json=ROWS).json()
    assert asked["request"] is None
    assert {each["name"] for each in asked["questions"] if each["status"] == "needed"} == TERMS.keys() - {"source"}
    request = api.post("/seasons", params=TERMS, json=ROWS).json()["request"]
    assert api.post("/validate", json=request).json()["request"]["instance"]["factory"]["unit_cost"] == 17


@pytest.mark.parametrize(
    ("query", "path"),
    [
        ({"source": "dream"}, "source"),
        ({"unit_cost": -1}, "unit_cost"),
        ({"unit_cost": "nan"}, "unit_cost"),
        ({"unitcost": 1}, "unitcost"),
        ({"start": "soon"}, "start"),
        ({"where": "sku"}, "where"),
    ],
)
def test_a_bad_parameter_is_named(api, query, path):
    refusal = problem(api.post("/seasons", params=TERMS | query, json=ROWS), 422, "invalid_input")
    assert [error["path"] for error in refusal["errors"]] == [path]


def test_an_upload_may_have_a_request_and_nothing_else(api):
    file, request = ("rows", json.dumps(ROWS)), ("request", json.dumps(small_request()))
    season = api.post("/seasons", params=TERMS, files={"file": file, "request": request}).json()
    assert season["request"]["instance"]["sku"] == "EXAMPLE-1"
    assert "answers_not_used" in {warning["code"] for warning in season["warnings"]}
    problem(api.post("/seasons", params=TERMS, files={"file": file, "unit_cost": (None, "5")}), 422, "unreadable")


@pytest.mark.parametrize("route", ["/demand-fits", "/seasons"])
def test_what_a_fit_sets_aside_is_named_and_can_be_kept(api, route):
    rows = [{"week": week, "price": 5 - week % 2, "units": 200 + 150 * (week % 2) + week} for week in range(1, 31)]
    rows[9]["units"] *= 100
    query = {"source": "history"} if route == "/seasons" else {}
    answers = [api.post(route, params=query | keep, json=rows).json() for keep in ({}, {"keep_sales": "all"})]
    found = [[(each["reason"], each["first_period"]) for each in own.get("fit", own)["set_aside"]] for own in answers]
    assert found == [[("wild_units", "10")], []]
