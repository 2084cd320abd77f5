"""A program written against release 0.1. It prints what it has read, for `test_released_client` to check."""

import json
import sys

import httpx

import omniprice
from solver_core import Plan, Request

url, given = sys.argv[1], json.load(sys.stdin)
client = omniprice.Client(url)
job = client.submit(Request.model_validate(given["request"]))
plan = client.wait(job)
study = client.study(given["study"])
try:
    client.solve(given["infeasible"])
except omniprice.Infeasible as error:
    cause = error.problem["code"]

read = {
    "client": omniprice.__file__,
    "job": job.id,
    "status": client.get_job(job).status,
    "listed": [found.id for found in client.list_jobs(reference=given["request"]["reference"])],
    "plan": plan.model_dump(mode="json"),
    # Without the client's leniency: a program may keep an answer, and load it with the release's own types.
    "kept_profit": Plan.model_validate_json(httpx.get(f"{url}/jobs/{job.id}/plan").content).profit.manufacturer,
    "request": Request.model_validate_json(httpx.get(f"{url}/jobs/{job.id}/request").content).model_dump(mode="json"),
    "traced_profit": client.trace(job)[-1].manufacturer_profit,
    "price_list": client.price_list(job).decode(),
    "study": [row.status for row in study.rows],
    "cause": cause,
    "fitted": [zone.demand["store"].attraction for zone in client.fit_demand(given["history"]).zones],
}
json.dump(read, sys.stdout)
