import csv
import json
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import get_args

import httpx
import openpyxl
import pytest

import interchange
from interchange import PriceListFormat
from solver_core.schema import Plan, Request, parse
from tests.support.files import FILES, csv_records
from tests.support.relay import relay
from tests.support.seasons import (
    ROOT,
    coffee_alone,
    endless_season,
    infeasible_season,
    small_portfolio,
    small_season,
    trade_season,
)

CASES = ROOT / "tests" / "cases"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "omniprice", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}

    assert all(
        name in result.stdout for name in ("solve", "replan", "study", "fit", "serve", "worker", "migrate", "purge")
    )
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "httpx", "fastapi", "sqlalchemy", "solver_core"}


@pytest.mark.slow
def test_json_is_the_plan_and_nothing_else(run, where):
    result = run("solve", CASES / "paper-1x3.json", "--json", "--method", "exact", "--gap", "0", *where)
    plan = Plan.model_validate_json(result.stdout)

    assert result.exit_code == 0
    assert (plan.quality.method, plan.quality.stop_reason) == ("exact", "optimal")
    expected = json.loads((CASES / "expected.json").read_text())["paper-1x3"]
    assert plan.profit.manufacturer == pytest.approx(expected["manufacturer"], abs=0.02)


def test_a_workbook_gives_a_summary_a_plan_file_and_a_price_list(run):
    request = small_season(baseline={"direct_prices": [87.99] * 3, "lead_times": 3})
    Path("season.xlsx").write_bytes(interchange.write_request(parse(Request, request)).content)
    price_list = ["--price-list", "prices.csv", "--price-list-format", "odoo", "--erp-name", "price_list=Web shop"]
    result = run("solve", "season.xlsx", "-o", "plan.json", *price_list)
    plan = Plan.model_validate_json(Path("plan.json").read_bytes())
    line = next(csv.DictReader(Path("prices.csv").read_text(encoding="utf-8-sig").splitlines()))

    assert result.exit_code == 0
    for figure in (f"{plan.profit.manufacturer:,.2f}", f"{plan.uplift.manufacturer:+,.2f}", "Proven", "W09", "Cologne"):
        assert figure in result.stdout
    assert not re.search("deal|trade|pricing", result.stdout, re.IGNORECASE)
    assert (line["pricelist_id"], float(line["fixed_price"])) == ("Web shop", plan.periods[0].direct_price)


def test_the_summary_has_each_retailer_and_its_deals_and_one_gets_its_calendar(run):
    result = run("solve", trade_season(), "-o", "plan.json", "--deal-calendar", "deals.csv", "--retailer", "outlet")
    plan = Plan.model_validate_json(Path("plan.json").read_bytes())
    (chain, outlet), today = plan.retailers, plan.baseline.retailers[0]
    row = next(line.split() for line in result.stdout.splitlines() if line.startswith("Chain "))

    assert row[-5:-2] == [f"{chain.profit:,.2f}", f"{chain.profit - today.profit:+z,.2f}", f"{chain.trade_spend:,.2f}"]
    assert f"trade spend of {chain.trade_spend + outlet.trade_spend:,.2f}, of a budget of 2,500.00" in result.stdout
    assert re.search(r"Chain: feature in W11.*, at a net wholesale price of 29\.10", result.stdout)
    calendar = [(row["retailer"], row["deal"] or None) for row in csv_records(Path("deals.csv").read_bytes())]
    assert calendar == [("Outlet", period.retailers[1].deal) for period in plan.periods]


def test_standard_input_and_a_quiet_run(run):
    result = run("solve", "-", "-o", "plan.xlsx", "--quiet", input=json.dumps(small_season()))
    assert (result.exit_code, result.stderr) == (0, "")
    assert len(openpyxl.load_workbook("plan.xlsx").sheetnames) > 1


def test_names_stay_text(run):
    request = small_season()
    request["instance"]["name"] = "[/bold] :smile:"
    request["instance"]["zones"][0]["id"] = "[red]north"
    request["instance"]["zones"][1]["id"] = "south\x9b2J\r\u202e"
    printed = run("solve", request).stdout

    assert "[/bold] :smile:" in printed
    assert "[red]north" in printed
    assert not set("\x9b\r\u202e") & set(printed)


def test_a_price_list_that_cannot_be_made_does_not_cost_the_plan(run):
    request = small_season()
    del request["instance"]["sku"]
    result = run("solve", request, "--json", "--price-list", "prices.csv")

    assert result.exit_code == 3
    assert "instance.sku" in result.stderr
    assert Plan.model_validate_json(result.stdout).profit.manufacturer > 0
    assert not Path("prices.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["missing.json"], 2, "does not exist"),
        ([small_season(), "-o", "plan.pdf"], 2, "must end in"),
        ([small_season(), "-o", "nowhere/plan.csv"], 2, "no folder"),
        ([small_season(), "--erp-name", "colour=red"], 2, "KEY=VALUE"),
        ([small_season(), "--server", "127.0.0.1"], 2, "must begin with"),
        ([trade_season(), "--retailer", "Chain"], 2, "--deal-calendar"),
        ([trade_season(), "--deal-calendar", "deals.csv", "--retailer", "Chian"], 3, "use one of Chain, Outlet"),
        ([trade_season(), "--method", "hierarchical_sa"], 3, "set options.method to auto"),
        ([small_season(), "--gap", "5"], 3, "options.gap: Must be a fraction"),
        ([small_season(), "--method", "kkt_sa"], 3, "takes one zone"),
        ([small_season(optoins={})], 3, "Did you mean 'options'?"),
        ([small_season(), "--hedge", "hedge.csv"], 3, "no hedge without uncertainty"),
        ([small_portfolio("A"), "--hedge", "hedge.csv"], 3, "no hedge without uncertainty"),
        ([small_season(), "--uncertainty", "0.2"], 2, "NAME=NUMBER"),
        ([small_season(), "--uncertainty", "season=15"], 3, "write 20% as 0.2"),
        ([small_season(), "--uncertainty", "season=nan"], 3, "uncertainty.season"),
        ([ROOT / "Makefile"], 3, "JSON"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, arguments, code, message):
    result = run("solve", *arguments)
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr


def test_an_infeasible_season_has_its_own_exit_code(run, where):
    result = run("solve", infeasible_season(), "--json", *where)
    assert (result.exit_code, result.stdout) == (4, "")
    assert "capacity" in result.stderr


@pytest.mark.parametrize(
    ("answer", "code", "message"),
    [
        (httpx.Response(409, json={"job_status": "failed", "detail": "The time ran out."}), 5, "The time ran out."),
        (httpx.Response(401, json={}), 6, "set OMNIPRICE_API_KEY"),
    ],
)
def test_a_servers_refusals_have_their_own_exit_codes(run, answer, code, message):
    keys = []
    with relay(lambda call: keys.append(call.headers["X-API-Key"]) or answer) as url:
        result = run("solve", small_season(), "--server", url, env={"OMNIPRICE_API_KEY": "secret"})
    assert (result.exit_code, keys) == (code, ["secret"])
    assert message in result.stderr


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_plan(tmp_path, where):
    (tmp_path / "request.json").write_text(json.dumps(endless_season()))
    command = [sys.executable, "-m", "omniprice", "solve", tmp_path / "request.json", "--json", *where]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("best profit" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()

    assert process.returncode == 130
    assert Plan.model_validate_json(printed).quality.stop_reason == "cancelled"


def sum_of_store_sales(period):
    return sum(zone.sales.store for zone in period.zones)


def test_without_a_direct_channel_there_is_no_direct_price_and_no_price_list(run):
    result = run("solve", FILES / "store-only.xlsx", "--price-list", "prices.csv")
    assert (result.exit_code, Path("prices.csv").exists()) == (3, False)
    assert "no zone has a direct or dropship channel" in result.stderr
    first = Plan.model_validate_json(run("solve", FILES / "store-only.xlsx", "--json").stdout).periods[0]
    row = next(line for line in result.stdout.splitlines() if line.startswith("W01")).split()
    assert row[1:] == [f"{units:.1f}" for units in (first.production, first.warehouse_stock, sum_of_store_sales(first))]


def test_a_plan_that_sells_nothing_is_not_called_optimal(run):
    printed = run("solve", FILES / "elasticity-2.xlsx").stdout
    assert ("Next to nothing sells" in printed, "optimal" in printed) == (True, False)


@pytest.mark.parametrize("format", get_args(PriceListFormat))
def test_every_format_of_price_list_is_offered(run, format):
    run("solve", small_season(), "--price-list", "prices.csv", "--price-list-format", format)
    assert "RJ-200" in Path("prices.csv").read_text()


def test_the_help_and_a_wrong_format_list_the_formats(run):
    helped, refused = run("solve", "--help"), run("solve", small_season(), "--price-list-format", "navision")
    assert refused.exit_code == 2
    assert all(name in helped.stdout and name in refused.stderr for name in get_args(PriceListFormat))


def test_the_forecast_error_follows_the_proof(run):
    request = small_season()
    request["instance"]["evidence"] = {"forecast_error": 0.41}
    assert re.search(r"Proven .*\nThe proof is about the model only.*41%", run("solve", request).stdout, re.DOTALL)


@pytest.mark.parametrize("data", [small_season(), small_portfolio("A", "B", line=350)], ids=["job", "portfolio"])
def test_a_search_starts_from_a_plans_file(run, data):
    first = json.loads(run("solve", data, "--json", "--gap", "0.001", "-o", "first.json").stdout)
    again = run("solve", data, "--json", "--gap", "0.9", "--start-from", "first.json", "--save-request", "again.json")
    assert json.loads(again.stdout)["profit"]["manufacturer"] >= first["profit"]["manufacturer"] - 1e-6
    assert '"start"' in re.sub(r'"start": ?"', "", Path("again.json").read_text())
    assert "Is not a plan" in run("solve", data, "--start-from", "again.json").stderr
    assert "Only a server" in run("solve", data, "--start-from", "no-such-file").stderr


def test_the_events_are_shown_and_written(run):
    result = run("solve", coffee_alone(), "--events", "events.csv", "--quiet")
    rows = csv_records(Path("events.csv").read_bytes())
    assert [(row["offer"], row["first_period"]) for row in rows if row["calendar"] == "baseline"] == [
        ("leaflet", "2"),
        ("price cut", "5"),
    ]
    assert all(f"{float(row['gain']):+,.2f}" in result.stdout for row in rows)
