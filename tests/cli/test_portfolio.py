import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import interchange
from solver_core.schema import PortfolioPlan, PortfolioRequest, parse
from tests.support.files import csv_records
from tests.support.seasons import endless_portfolio, infeasible_season, small_portfolio


def test_a_workbook_gives_a_summary_and_one_price_list(run, base_url):
    request = parse(PortfolioRequest, small_portfolio("A", "[red]B", line=350))
    Path("range.xlsx").write_bytes(interchange.write_portfolio_request(request).content)
    files = ["-o", "plan.json", "--price-list", "prices.csv"]
    result = run("solve", "range.xlsx", *files, "--method", "exact", "--server", base_url)
    plan = PortfolioPlan.model_validate_json(Path("plan.json").read_bytes())

    assert (result.exit_code, plan.quality.method) == (0, "exact")
    for text in (f"{plan.profit.manufacturer:,.2f}", "Proven", "line-1", "1,050", "[red]B"):
        assert text in result.stdout
    assert {row["sku"] for row in csv_records(Path("prices.csv").read_bytes())} == {"A", "[red]B"}


def test_a_product_without_a_plan_is_named_in_the_summary_and_beside_the_file(run):
    request = small_portfolio("A")
    request["products"].append({"instance": infeasible_season()["instance"] | {"sku": "B"}})
    doubt = "--quiet", "--uncertainty", "season=0.2,draws=100,service_level=0.9"
    result = run("solve", request, "--deal-calendar", "deals.csv", "--hedge", "hedge.csv", *doubt)
    assert result.exit_code == 0
    assert "100 simulated seasons" in result.stdout
    assert "B: infeasible. Capacity" in result.stdout
    assert result.stderr.startswith("deals.csv lacks B.")
    assert "hedge.csv lacks B." in result.stderr
    assert "service level of 90%" in " ".join(result.stdout.split())


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(endless_portfolio()))
    command = [sys.executable, "-m", "omniprice", "solve", tmp_path / "request.json", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("best profit" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()

    plan = PortfolioPlan.model_validate_json(printed)
    assert (process.returncode, plan.quality.stop_reason) == (130, "cancelled")
    assert all(product.plan for product in plan.products)
