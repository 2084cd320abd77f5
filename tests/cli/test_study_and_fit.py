import json
import signal
from pathlib import Path

import pytest

import interchange
from solver_core import studies
from solver_core.schema import Request
from tests.support.files import opened
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import HISTORY, coffee_alone, contract_study, small_season, trade_season


def test_a_plain_request_becomes_a_contract_study(run, where):
    result = run("study", small_season(), "--wholesale-prices", "52, 55", "--dropship-shares", "0.2", "--json", *where)
    rows = studies.StudyResult.model_validate_json(result.stdout).rows

    assert result.exit_code == 0
    assert [(row.wholesale_price, row.dropship_share) for row in rows] == [(52, None), (55, None), (52, 0.2), (55, 0.2)]
    single = json.loads(run("solve", small_season(), "--json").stdout)
    assert rows[-1].profit.manufacturer == pytest.approx(single["profit"]["manufacturer"], rel=2e-3)


@pytest.mark.slow
def test_a_portfolio_becomes_a_contract_study(run, where):
    terms = "--wholesale-changes=-0.1,0", "--retailer", "chain"
    result = run("study", two_at_two_retailers(), *terms, "--output", "study.xlsx", *where)
    assert result.exit_code == 0
    assert all(words in result.stdout for words in ("Two products", "Profit of each retailer", "-10.0%"))
    assert [row[1] for row in opened(Path("study.xlsx").read_bytes())["Profits"].values][-2:] == [-0.1, 0]


def test_a_contract_study_names_its_benchmark_and_recommendation(run):
    printed = run("study", contract_study(), "--output", "study.xlsx").stdout
    assert opened(Path("study.xlsx").read_bytes())["Profits"].max_row == 4 + 4
    assert run("study", contract_study(), "--output", "study.csv").exit_code == 2
    assert "viable, benchmark" in printed
    assert "For the manufacturer: wholesale price" in printed


def test_a_contract_study_is_compared_with_todays_contract(run):
    printed = run("study", small_season(), "--wholesale-prices", "52", "--dropship-shares", "0.2", "--include-current")
    assert next(line for line in printed.stdout.splitlines() if line.rstrip().endswith("today")).split()[0] == "55.00"
    assert "Against today's contract: manufacturer" in " ".join(printed.stdout.split())


def test_a_sensitivity_study_takes_both_directions_and_todays_prices(run):
    request = small_season()
    for zone in request["instance"]["zones"]:
        zone["demand"] = {"store": zone["demand"]["store"]}
    result = run("study", request, "--both-directions", "--current-prices", "85.99, store=79.99", "--json")
    assert [row["name"] for row in json.loads(result.stdout)["rows"]][-2:] == [
        "store price sensitivity -4% at 79.99",
        "store price sensitivity +4% at 79.99",
    ]
    assert run("study", request, "--current-prices", "85.99,79.99").exit_code == 2


def test_scenarios_show_changes_and_infeasible_rows(run):
    scenarios = [
        {"name": "[weak]", "changes": [{"path": "zones.*.market_size", "multiply": 0.5}]},
        {"name": "strike", "changes": [{"path": "factory.capacity", "set": 1}]},
    ]
    result = run("study", small_season(kind="scenarios", scenarios=scenarios))
    rows = {line.split()[0]: line.split()[1:] for line in result.stdout.splitlines() if line.strip()}

    assert result.exit_code == 0
    assert float(rows["[weak]"][2].removesuffix("%")) < -30
    assert rows["strike"][-1] == "infeasible"


@pytest.mark.slow
def test_one_retailers_contract_is_studied_against_the_requests_baseline(run):
    request = trade_season()
    request["instance"]["rules"]["retailers_no_worse_off"] = True
    request["instance"]["factory"]["capacity"] = 600
    printed = run(
        "study", request, "--retailer", "Outlet", "--wholesale-prices", "28", "--dropship-shares", "0.1"
    ).stdout
    lines = printed.replace(",", "").splitlines()
    together = next(line.split()[3] for line in lines if line.split()[:2] == ["28.00", "none"])
    heading = next(i for i, line in enumerate(lines) if line.startswith("Profit of each retailer"))

    assert lines[heading].split()[-2:] == ["Chain", "Outlet"]
    assert sum(map(float, lines[heading + 2].split()[-2:])) == pytest.approx(float(together), abs=0.011)
    assert "Only the terms of Outlet are varied" in printed


def test_a_study_without_a_kind_says_how_to_give_one(run):
    result = run("study", small_season())
    assert result.exit_code == 3
    assert "--kind sensitivity" in result.stderr


def test_ctrl_c_keeps_the_rows_so_far(run, monkeypatch):
    solve_cell = studies.solve_cell

    def interrupted_afterwards(*arguments):
        outcome = solve_cell(*arguments)
        signal.raise_signal(signal.SIGINT)
        return outcome

    monkeypatch.setattr(studies, "solve_cell", interrupted_afterwards)
    result = run("study", contract_study(), "--json")

    assert result.exit_code == 130
    assert [row["status"] for row in json.loads(result.stdout)["rows"]] == ["succeeded", *["cancelled"] * 3]


@pytest.mark.parametrize(("where", "name"), [("here", "a.xlsx"), ("on a server", "a.json")], indirect=["where"])
def test_a_fit_fills_a_request(run, where, name):
    request = small_season()
    request["instance"]["zones"][1]["id"] = "Nowhere"
    result = run("fit", HISTORY, "--controls", "promotion", "--json", "--into", request, "-o", name, *where)
    fitted, unknown = interchange.read_body(Request, Path(name).read_bytes()).instance.zones

    assert result.exit_code == 0
    assert fitted.demand.model_dump() == json.loads(result.stdout)["zones"][0]["demand"]
    assert unknown.demand.model_dump() == request["instance"]["zones"][1]["demand"]
    assert "unchanged: Nowhere" in result.stderr
    assert (
        interchange.read_body(Request, Path(name).read_bytes()).uncertainty.period
        == json.loads(result.stdout)["uncertainty"]["period"]
        > 0
    )


def test_a_fit_leaves_a_forecast_alone_and_keeps_an_attractions_season(run):
    request = small_season()
    seasonal, other = request["instance"]["zones"]
    seasonal["demand"]["store"]["attraction"] = [5, 5.5, 4.75]
    forecast = {"id": other["id"], "forecast": {"store": {"units": [9, 8, 7], "price": 79.99}}}
    request["instance"] |= {"zones": [seasonal, forecast], "customers": {"elasticity": -2}}
    result = run("fit", HISTORY, "--json", "--into", request, "-o", "a.json")
    fitted, kept = json.loads(Path("a.json").read_text())["instance"]["zones"]

    level = json.loads(result.stdout)["zones"][0]["demand"]["store"]["attraction"]
    assert fitted["demand"]["store"]["attraction"] == pytest.approx([level, level + 0.5, level - 0.25])
    assert (kept, f"forecast, so unchanged: {other['id']}" in result.stderr) == (forecast, True)
    request["instance"]["zones"] = [forecast]
    refused = run("fit", HISTORY, "--into", request, "-o", "b.json")
    assert (refused.exit_code, "Each gives a forecast" in refused.stderr) == (3, True)


def test_a_fit_is_shown_with_its_standard_errors(run):
    zone = json.loads(run("fit", HISTORY, "--json").stdout)["zones"][0]
    value, error = (zone[part]["store"]["price_sensitivity"] for part in ("demand", "standard_errors"))
    assert f"{value:.4g} ({error:.2g})" in run("fit", HISTORY).stdout


def test_history_without_a_column_is_refused(run, where):
    result = run("fit", "-", *where, input="zone,period,channel,units\nnorth,1,store,5\n")
    assert result.exit_code == 3
    assert "'price' is missing" in result.stderr


def test_a_protection_study_and_a_retailers_sheet(run):
    request = coffee_alone()
    request["instance"]["rules"] = {"retailers_no_worse_off": True}
    result = run("study", request, "--volume-floors", "100", "-o", "study.xlsx")
    for text in ("Protecting the retailers", "Today's prices and deals sell", "At least 100 units"):
        assert text in result.stdout
        assert text in str([[*sheet.values] for sheet in opened(Path("study.xlsx").read_bytes())])
    assert "use one of City Market, Discounter" in run("solve", request, "--retailer-sheet", "sheet.html").stderr
    run("solve", request, "--retailer-sheet", "sheet.html", "--retailer", "Discounter")
    assert "Season plan for Discounter" in Path("sheet.html").read_text()
