"""docs/scripting.md, run as it is written."""

import contextlib
import csv
import json
import shlex
import shutil
from itertools import pairwise

import pytest
from typer.testing import CliRunner

from omniprice.cli import app
from tests.support.files import ROOT, opened, snippets
from tests.support.seasons import small_season


def prices_in(path):
    rows = csv.DictReader(path.read_text().splitlines())
    rules = ([row[f"item_ids/{name}"] for name in ("date_start", "date_end", "fixed_price")] for row in rows)
    return [(start[:10], end[:10], float(price)) for start, end, price in rules]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripting")
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


@pytest.fixture(scope="module")
def names(folder, base_url):
    """What the page's Python leaves behind."""
    names = {}
    with contextlib.chdir(folder):
        exec("\n".join(snippets("scripting.md", "python")).replace("http://127.0.0.1:8000", base_url), names)
    names["client"].close()
    return names


def test_the_export_alone_becomes_a_plan_that_states_its_forecast_error(names):
    plan = names["first_plan"]
    assert len(plan.periods) == 3
    assert plan.evidence.forecast_error == pytest.approx(names["built"].fit.summary.holdout_error, abs=1e-4)


def test_the_fit_finds_the_demand_that_the_history_was_drawn_from(names):
    zones = json.loads((ROOT / "examples" / "rain-jacket.json").read_text())["instance"]["zones"]
    for zone, fitted in zip(zones, names["fit"].zones, strict=True):
        for channel, demand in zone["demand"].items():
            assert fitted.demand[channel].price_sensitivity == pytest.approx(demand["price_sensitivity"], rel=0.08)


def test_the_plan_beats_the_baseline_and_its_workbook_says_by_how_much(names, folder):
    plan = names["plan"]
    assert plan.uplift.manufacturer > 0
    summary = {row[0]: row[1:] for row in opened((folder / "plan.xlsx").read_bytes())["Summary"].values}
    assert summary["Manufacturer"] == (
        plan.profit.manufacturer,
        plan.baseline.profit.manufacturer,
        plan.uplift.manufacturer,
    )


def test_the_price_list_gives_each_period_its_price_once(names, folder):
    rows = prices_in(folder / "prices.csv")
    for period in names["plan"].periods:
        valid = [price for start, end, price in rows if start <= str(period.start) and str(period.end) <= end]
        assert valid == [period.direct_price]


def test_the_new_plan_starts_from_the_current_stock_and_keeps_the_seasons_rules(names):
    old, new = names["plan"].periods[:2], names["new_plan"].periods
    assert [period.label for period in new] == ["W11", "W12", "W13", "W14", "W15", "W16"]
    hamburg, then = new[0].zones[0], old[1].zones[0]
    opening = hamburg.store_stock - hamburg.replenishment + hamburg.sales.store + hamburg.sales.online
    assert opening == pytest.approx(then.store_stock + then.sales.store - 70, abs=1e-4)
    current = names["request"]["instance"]["rules"]["direct_price"]["current"]
    season = [current, *(period.direct_price for period in (*old, *new))]
    steps = [abs(after - before) for before, after in pairwise(season) if after != before]
    assert len(steps) <= 3
    assert max(steps) <= 6 + 1e-9


def test_each_retailer_gets_its_own_deals_and_no_others(names, folder):
    plan = names["kettle_plan"]
    for i, retailer in enumerate(plan.retailers):
        rows = csv.DictReader((folder / f"{retailer.id}.csv").read_text("utf-8-sig").splitlines())
        deals = [period.retailers[i].deal or "" for period in plan.periods]
        assert any(deals)
        assert [(row["retailer"], row["deal"]) for row in rows] == [(retailer.id, deal) for deal in deals]


@pytest.mark.slow
def test_the_commands_give_a_price_list_for_the_whole_season_and_a_plan_for_its_rest(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "examples" / "rain-jacket.json").write_text(json.dumps(small_season()))  # it solves at once
    monkeypatch.chdir(tmp_path)
    for command in snippets("scripting.md", "sh")[0].splitlines():
        assert CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False).exit_code == 0
    assert (tmp_path / "rest.xlsx").exists()
    rows = prices_in(tmp_path / "season-prices.csv")
    assert (rows[0][0], rows[-1][1]) == ("2027-03-01", "2027-03-21")
