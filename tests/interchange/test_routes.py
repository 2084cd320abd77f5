import pytest

from interchange import read_history
from solver_core.estimation import fit_demand
from tests.support.files import small_request, with_value
from tests.support.servers import Gateway, wait_until


@pytest.fixture(scope="module")
def history(api):
    return api.get("/templates/history.csv").content


def test_a_fit_over_http_is_the_librarys_and_pastes_into_a_request(api, history):
    answer = api.post("/demand-fits?controls=promotion&pool=Sensitivities", files={"file": ("history.csv", history)})
    expected = fit_demand(read_history(history, controls=["promotion"]), "sensitivities")
    request = small_request()
    for zone, fitted, local in zip(request["instance"]["zones"], answer.json()["zones"], expected.zones, strict=True):
        assert fitted["demand"]["direct"] == pytest.approx(local.demand["direct"].model_dump())
        assert (fitted["id"], fitted["demand"].keys()) == (zone["id"], zone["demand"].keys())
        zone["demand"] = fitted["demand"]
    assert api.post("/validate", json=request).status_code == 200


def test_a_fits_refusals_reach_the_caller(api, history):
    missing = api.post("/demand-fits?controls=promotion,weather", content=history)
    assert (missing.status_code, [fault["path"] for fault in missing.json()["errors"]]) == (422, ["controls"])
    assert api.post("/demand-fits", content=b"").json()["code"] == "unreadable"
    assert api.post("/demand-fits", content=b"[" * 100).status_code == 413


def test_the_template_workbook_is_a_valid_request(api):
    template = api.get("/templates/request.xlsx")
    assert template.headers["content-disposition"].endswith('request.xlsx"')
    assert api.post("/validate", content=template.content).json() == api.post("/validate", json=small_request()).json()


def test_every_json_answer_declares_its_charset(api):
    request = with_value(small_request(), "instance.name", "Köln")
    answers = [api.post("/validate", json=request), api.get("/openapi.json"), api.get("/jobs/none")]
    answers.append(api.get("/healthz", headers={"Origin": "null", "Host": "not ours"}))
    assert [answer.headers["content-type"].partition("json")[2] for answer in answers] == ["; charset=utf-8"] * 4
    assert "Köln".encode() in answers[0].content


def test_the_calls_of_the_power_automate_recipe_end_in_a_plan_and_each_needs_the_key():
    key = {"X-API-Key": "key"}
    with Gateway(api_keys="erp:key") as gateway, gateway.client() as flow:
        submitted = flow.post("/jobs", json=small_request(), headers=key | {"Idempotency-Key": "PO-1"})
        plan = submitted.json()["links"]["plan"]
        assert (submitted.headers["location"], flow.get(plan).status_code) == (plan, 401)
        poll = wait_until(lambda: (answer := flow.get(plan, headers=key)).status_code != 202 and answer)
    assert (poll.status_code, len(poll.json()["periods"])) == (200, 4)
