"""The client of release 0.1, unchanged, against today's server."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.helpers import known_part
from tests.support.seasons import ROOT, contract_study, infeasible_season, small_season

RELEASED = ROOT / "tests/service/release_0_1/client.zip"


def test_a_program_written_against_the_release_reads_every_answer(api, base_url, client, tmp_path):
    history = ROOT / "interchange/templates/history.csv"
    request = small_season(reference="released", baseline={"direct_prices": [87.99] * 3, "lead_times": 3})
    given = {"request": request, "study": contract_study(), "infeasible": infeasible_season(), "history": str(history)}
    run = subprocess.run(
        [sys.executable, Path(__file__).with_name("released_program.py"), base_url],
        input=json.dumps(given),
        env=os.environ | {"PYTHONPATH": str(RELEASED)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    read = json.loads(run.stdout)
    job = f"/jobs/{read['job']}"
    plan = api.get(f"{job}/plan").json()

    assert Path(read["client"]).is_relative_to(RELEASED)
    assert (read["status"], read["listed"], read["cause"]) == ("succeeded", [read["job"]], "capacity_shortfall")
    assert read["plan"] == known_part(plan, read["plan"])
    assert read["request"] == api.get(f"{job}/request").json()
    assert [read["kept_profit"], read["traced_profit"]] == pytest.approx([plan["profit"]["manufacturer"]] * 2)
    assert read["price_list"] == api.get(f"{job}/price-list").text
    assert read["study"] == ["succeeded"] * 4
    assert read["fitted"] == [zone.demand["store"].attraction for zone in client.fit_demand(history).zones]
