"""The client against a real server."""

import csv
import datetime
import decimal
import pickle
import subprocess
import sys
import uuid

import numpy as np
import pytest

import interchange
import omniprice
from benchmarks.range_export import export
from solver_core.replanning import Replan
from solver_core.schema import Request, parse
from tests.support.files import csv_records, opened
from tests.support.seasons import HISTORY, contract_study, endless_season, infeasible_season, small_season, trade_season
from tests.support.servers import wait_until


@pytest.mark.slow
def test_importing_the_client_loads_neither_solver_nor_service():
    heavy = {"numpy", "numba", "highspy", "scipy", "fastapi", "sqlalchemy", "celery", "openpyxl", "service", "worker"}
    code = "import sys; from omniprice import *; Client('http://127.0.0.1:8000'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "httpx" in loaded
    assert not heavy & set(loaded)


def test_a_job_from_submission_to_deletion(client, api):
    job = client.submit(small_season())
    plan = client.wait(job)

    assert isinstance(plan, omniprice.Plan)
    assert plan.model_dump(mode="json") == api.get(f"/jobs/{job.id}/plan").json()
    assert client.get_job(job.id).progress.best_profit == pytest.approx(plan.profit.manufacturer)
    assert client.trace(job)[-1].manufacturer_profit == pytest.approx(plan.profit.manufacturer)
    assert client.plan_file(job).startswith(b"PK")
    first_price = next(csv.DictReader(client.price_list(job, "sap", unit="PC").decode("utf-8-sig").splitlines()))
    assert float(first_price["ConditionRateValue"]) == plan.periods[0].direct_price
    assert first_price["ConditionQuantityUnit"] == "PC"

    client.delete(job)
    with pytest.raises(omniprice.ApiError) as refusal:
        client.get_job(job)
    assert (refusal.value.status, refusal.value.problem["code"]) == (404, "not_found")


def test_a_season_is_planned_again_from_rows_a_file_or_a_model(client):
    job = client.submit(small_season(uncertainty={"season": 0.2, "draws": 100}))
    hedged = client.wait(job).risk.hedged
    assert float(csv_records(client.hedge(job))[0]["hedged"]) == pytest.approx(hedged.production[0], abs=1e-5)
    assert client.hedge(job, "xlsx").startswith(b"PK")

    rows, file = [{"zone": "Hamburg", "period": 2, "units": 31}], b"Shop;Week;Sold\nHamburg;W10;31"
    plan = client.replan(job, rows, warehouse_stock=7, store_stock={"Cologne": 5})
    (first,) = client.list_jobs(parent_id=job)
    request = client.get_request(first)
    assert (first.parent_id, plan.review, [period.label for period in plan.periods]) == (
        job.id,
        request.review,
        ["W11"],
    )
    assert (request.instance.factory.opening_stock, request.instance.zones[1].store.opening_stock) == (7, 5)
    for sales, more in ((rows, {}), (file, {"columns": {"units": "Sold"}}), (Replan(sales=rows), {})):
        again = client.cancel(client.submit_replan(job, sales, **more))
        assert client.get_request(again).review.actual == plan.review.actual
    assert client.get_request(client.cancel(client.submit_replan(job, periods_done=1))).instance.period_count == 2
    with pytest.raises(TypeError, match="give the sales as rows"):
        client.replan(job, file, store_stock={})


def test_a_deal_calendar_for_all_retailers_or_for_one(client):
    job = client.submit(parse(Request, trade_season()))
    rows, plan = csv_records(client.deal_calendar(job)), client.wait(job)

    assert [row["deal"] or None for row in rows[:3]] == [period.retailers[0].deal for period in plan.periods]
    assert csv_records(client.deal_calendar(job, "Outlet")) == rows[3:]
    with pytest.raises(omniprice.InvalidRequest, match="use one of Chain, Outlet"):
        client.deal_calendar(job, "")


def test_every_form_of_a_request_arrives_the_same(client, api, tmp_path):
    model = parse(Request, small_season())
    workbook = tmp_path / "season.xlsx"
    workbook.write_bytes(interchange.write_request(model).content)
    from_a_notebook = small_season()
    instance = from_a_notebook["instance"]
    instance["zones"][0]["market_size"] = np.array(instance["zones"][0]["market_size"])
    instance["periods"][0]["start"] = datetime.date.fromisoformat(instance["periods"][0]["start"])
    instance["contract"]["wholesale_price"] = decimal.Decimal("55.00")

    for form in (model, workbook, str(workbook), workbook.read_bytes(), from_a_notebook):
        assert parse(Request, api.get(f"/jobs/{client.submit(form).id}/request").json()) == model


def test_bad_fields_are_named(client):
    request = small_season()
    request["instance"]["factory"]["unit_cost"] = -1
    with pytest.raises(omniprice.InvalidRequest, match=r"instance\.factory\.unit_cost: Must not be negative") as error:
        client.validate(request)
    assert [fault.path for fault in error.value.faults] == ["instance.factory.unit_cost"]
    assert pickle.loads(pickle.dumps(error.value)).problem == error.value.problem


def test_an_infeasible_season_raises_its_cause(client):
    with pytest.raises(omniprice.Infeasible, match="capacity") as error:
        client.solve(infeasible_season())
    assert error.value.problem["job_status"] == "infeasible"


def test_a_timeout_leaves_the_job_running_and_cancelling_keeps_its_plan(client):
    seen = []
    with pytest.raises(omniprice.WaitTimeout) as timeout:
        client.solve(endless_season(), timeout=0.2, on_progress=seen.append)
    job = timeout.value.id
    try:
        assert {(update.id, update.pending) for update in seen} == {(job, True)}
        wait_until(lambda: client.get_job(job).progress.best_profit)
    finally:
        assert client.cancel(job).status == "cancelled"
    assert client.wait(job).quality.stop_reason == "cancelled"


def test_the_callers_own_key_makes_one_job(client):
    key = str(uuid.uuid4())
    first, second = (client.submit(infeasible_season() | {"reference": key}, idempotency_key=key) for _ in range(2))
    assert [job.id for job in client.list_jobs(reference=key)] == [first.id] == [second.id]


def test_jobs_are_found_by_sku_name_and_end(client):
    request, sku = infeasible_season(), str(uuid.uuid4())
    request["instance"] |= {"sku": sku, "name": f"Parka {sku[::-1]}"}
    first, second = (client.cancel(client.submit(request)) for _ in range(2))
    assert [job.sku for job in client.list_jobs(sku=sku)] == [sku, sku]
    found = client.list_jobs(search=f"parka {sku[::-1]}", finished_after=first.finished_at)
    assert [job.id for job in found] == [second.id]


def test_a_study(client):
    study = client.submit_study(contract_study(reference=(reference := str(uuid.uuid4()))))
    result = client.wait_study(study)

    assert [(row.wholesale_price, row.dropship_share) for row in result.rows][-1] == (55, 0.2)
    assert client.wait(result.benchmark.job_id).profit == result.benchmark.profit
    assert opened(client.study_file(study))["Profits"]["E5"].value == result.rows[0].profit.manufacturer
    assert client.get_study(study).counts["succeeded"] == 4
    assert client.cancel_study(study).status == "succeeded"
    assert [found.id for found in client.list_studies(reference=reference)] == [study.id]
    client.delete_study(study)
    assert not list(client.list_studies(reference=reference))


def test_history_as_a_file_or_as_rows(client):
    from_file = client.fit_demand(HISTORY, controls=["promotion"])
    rows = list(csv.DictReader(HISTORY.read_text(encoding="utf-8-sig").splitlines()))

    assert client.fit_demand(rows, controls=["promotion"]).zones == from_file.zones
    assert from_file.zones[0].controls["promotion"].coefficient > 0
    assert from_file.zones[0].demand["direct"].lead_time_sensitivity > 0


def test_a_files_reading_is_shown_and_its_question_answered_by_a_choice(client):
    table = b"zone,SKU,W1\nNorth,tea,5\nNorth,jam,7\n"
    with pytest.raises(omniprice.InvalidRequest) as refusal:
        client.build_season(table, "forecast")
    answer = refusal.value.reading.questions[0].choices[1].parameters
    assert client.read_file(table, "forecast", **answer) == client.build_season(table, "forecast", **answer).reading
    job, sales = client.submit(small_season()), b"zone,period,units\nHH,1,31\n"
    assert client.read_sales(job, sales, zones={"HH": "Hamburg"}, cumulative=False).units == 31
    with pytest.raises(TypeError, match="skip_rows"):
        client.read_file(table, "forecast", skip="2")


def test_a_season_that_a_worker_built_takes_other_answers_without_its_file(client):
    queued = client.submit_season(export(2, 2, 60), "history", products=["P002"])
    assert [own.sku for own in client.wait_season(queued).products] == ["P002"]
    again = client.build_season(queued, "history", products=["P002"], costs=[{"SKU": "P002", "Unit cost": 0.77}])
    assert again.request.products[0].instance.factory.unit_cost == 0.77
    assert client.cancel_season(queued).status == "succeeded"
    client.delete_season(queued)
    assert len(client.read_file(export(2, 2, 60), "history", products="all").products) == 2
