import io
import json
import re
from pathlib import Path

import pytest
from rich.console import Console

from omniprice.terminal.risk import show_risk
from solver_core.schema import Plan
from solver_core.schema.risk import Histogram, Prospects, Risk
from tests.support.files import csv_records
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import small_portfolio, small_season, trade_season

TODAY = {"direct_prices": [87.99] * 3, "lead_times": 3}


def plan_in(name):
    return Plan.model_validate_json(Path(name).read_bytes())


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
def test_a_flag_sets_the_uncertainty_and_the_summary_has_the_range_and_the_hedge(run):
    request = small_season(baseline=TODAY, uncertainty={"season": 0.9, "draws": 200})
    files = ["-o", "plan.json", "-o", "plan.csv", "--hedge", "hedge.csv", "--save-request", "asked.json"]
    printed = words(run("solve", request, "--uncertainty", "season=0.1, period=0.3", *files).stdout)
    risk = plan_in("plan.json").risk

    assert json.loads(Path("asked.json").read_text())["uncertainty"] == {"season": 0.1, "period": 0.3, "draws": 200}
    for text in (risk.as_planned.message, risk.hedged.message, "manufacturer's uplift", "█"):
        assert text in printed
    zone, chances = max(risk.as_planned.stock_out_chance.items(), key=lambda item: max(item[1]))
    assert f"run out in zone {zone} (W{9 + chances.index(max(chances)):02}, in {max(chances):.0%}" in printed
    assert float(csv_records(Path("hedge.csv").read_bytes())[0]["hedged"]) == pytest.approx(risk.hedged.production[0])
    assert Path("plan.csv").exists()
    assert "risk" not in json.loads(run("solve", request, "--uncertainty", "none", "--json").stdout)


@pytest.mark.parametrize(
    ("first", "encoding", "bars", "axis"),
    [
        (-300, "utf-8", "████████████████", "-300  0      500"),
        (-100, "ascii", "################", "  0          700"),
        (-700, "utf-8", "████████████████", "-700          0"),
    ],
)
def test_the_chart_marks_where_losses_end(first, encoding, bars, axis):
    histogram = Histogram(edges=range(first, first + 900, 100), shares=[1 / 8] * 8)
    prospects = Prospects.model_construct(message="", stock_out_chance={}, uplift_histogram=histogram)
    screen = io.TextIOWrapper(io.BytesIO(), encoding)
    show_risk(Console(file=screen), Risk(draws=8, as_planned=prospects, hedged=None))
    screen.seek(0)
    assert [line.rstrip() for line in screen][-2:] == [bars, axis]


@pytest.mark.slow
def test_a_season_is_planned_again_and_again_from_the_files_that_were_written(run):
    run("solve", small_season(), "-o", "first.json")
    Path("sales.csv").write_text("Store;Week;Units\nHamburg;W09;5\n")
    files = ["-o", "second.json", "--save-request", "rest.json"]
    result = run("replan", "request.json", "--plan", "first.json", "--sales", "sales.csv", "--seed", 3, *files)
    first, second = plan_in("first.json"), plan_in("second.json")

    missed = first.periods[0].zones[0].sales.store - 5
    assert second.review.planned.units - second.review.actual.units == pytest.approx(missed)
    assert second.review.message in words(result.stdout)
    profits = f"Manufacturer {second.profit.manufacturer:,.2f} {second.baseline.profit.manufacturer:,.2f}"
    assert profits in words(result.stdout)
    assert ("Earlier" in result.stdout, "Today" in result.stdout) == (True, False)
    assert json.loads(Path("rest.json").read_text())["options"]["seed"] == 3

    last = run("replan", "rest.json", "--plan", "second.json", "--periods-done", 1, "--json")
    third = Plan.model_validate_json(last.stdout)
    assert ([period.label for period in third.periods], third.review.periods_done) == (["W11"], 2)
    assert "--save-request" in last.stderr

    for arguments, code, message in [
        (["request.json", "--plan", "second.json"], 3, "their periods differ"),
        (["request.json", "--plan", "sales.csv"], 3, "Is not a plan as JSON"),
        (["request.json"], 2, "Give the file"),
        (["missing.json", "--plan", "first.json"], 2, "Give the file"),
        ([trade_season(), "--plan", "first.json"], 3, "Is not this request's plan"),
        ([small_portfolio("A"), "--plan", "first.json"], 3, "a portfolio's plan"),
    ]:
        refused = run("replan", *arguments, "--periods-done", 1)
        assert (refused.exit_code, message in refused.stderr) == (code, True)


def test_a_portfolio_is_planned_again_from_its_files_and_by_its_id(run, base_url):
    Path("sales.csv").write_text("SKU,Store,Week,Units\nA,north,1,120")
    said = run("solve", two_at_two_retailers(), "-o", "first.json", "--server", base_url).stderr
    on_the_server = re.search(r"Portfolio (\S+)", said)[1], "--server", base_url
    for earlier in ([two_at_two_retailers(), "--plan", "first.json"], on_the_server):
        review = json.loads(run("replan", *earlier, "--sales", "sales.csv", "--relax", "--json").stdout)["review"]
        assert (review["periods_done"], review["relax"]) == (1, True)
        printed = run(
            "replan", *earlier, "--periods-done", 4, "--review-only", "--deal-run", "sku=A,retailer=chain,period=4"
        )
        assert "What each event so far earned" in printed.stdout
        assert "no deal in place of 'leaflet' for A at chain" in " ".join(printed.stdout.split())


def test_a_servers_job_is_planned_again_by_its_id(run, base_url, api):
    job = re.search(r"Job (\S+)", run("solve", small_season(), "--server", base_url).stderr)[1]
    given = ["--sales", "-", "--keep-demand", "--warehouse-stock", 40, "--gap", 0.02, "--save-request", "rest.json"]
    result = run("replan", job, "--server", base_url, "--json", *given, input="zone,period,units\nHamburg,2,5\n")
    rest = json.loads(Path("rest.json").read_text())

    assert api.get(f"/jobs/{re.search(r'Job (.+)', result.stderr)[1]}").json()["parent_id"] == job
    assert (rest["options"]["gap"], rest["instance"]["factory"]["opening_stock"]) == (0.02, 40)
    assert [zone["demand_factor"] for zone in json.loads(result.stdout)["review"]["zones"]] == [1, 1]
