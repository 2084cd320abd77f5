"""`omniprice season`, and through it the client's call and the route."""

import inspect
import json
import re
from pathlib import Path

import pytest

import interchange
from benchmarks.range_export import export
from omniprice.commands.season import season as season_command
from solver_core import Request
from solver_core.seasons import Answers
from tests.support.seasons import HISTORY, small_season

FORECAST = "Area,Kind,W1,W2\nNorth,store,120,150\nNorth,direct,30,45\n"
TERMS = ("--price", 50, "--wholesale-price", 30, "--unit-cost", 17, "--elasticity", 2.5)


def saved(name):
    return interchange.read_body(Request, Path(name).read_bytes())


def test_a_forecast_becomes_a_request_once_every_question_is_answered(run, where):
    reading = ("season", "--forecast", "-", "--columns", "channel:Kind", "-o", "season.xlsx", *where)
    asked = run(*reading, *TERMS[:4], input=FORECAST)
    assert (asked.exit_code, Path("season.xlsx").exists()) == (3, False)
    assert "--unit-cost: What does a unit cost you to make? Often 40% to 70%" in asked.stderr

    result = run(*reading, *TERMS, "--start", "2027-01-04", "--cover-periods", 2, "--vat", 0.2, input=FORECAST)
    request = saved("season.xlsx")
    assert "Your own shop is taken to charge 50" in result.stdout
    assert (request.instance.zones[0].forecast.direct.units, request.instance.vat) == ([30, 45], 0.2)
    assert (str(request.instance.periods[1].end), request.instance.contract.max_cover_periods) == ("2027-01-17", 2)


def test_history_goes_into_a_request(run, where):
    result = run("season", "--history", HISTORY, "--into", small_season(), "--json", "-o", "a.json", *where)
    season, instance = json.loads(result.stdout), saved("a.json").instance
    assert season["zones"] == [zone.id for zone in instance.zones] == ["Hamburg", "Cologne", "Munich"]
    assert instance.evidence.forecast_error == pytest.approx(season["fit"]["summary"]["holdout_error"], rel=1e-3)
    assert instance.factory.capacity == 600


def test_a_bad_answer_is_refused_by_its_name(run, where):
    result = run("season", "--forecast", "-", *TERMS[:-1], 0, "--columns", "channel:Kind", *where, input=FORECAST)
    assert (result.exit_code, "elasticity: Must not be 0" in result.stderr) == (3, True)
    assert run("season", *where).exit_code == 2


def test_every_answer_has_an_option():
    assert Answers.model_fields.keys() <= inspect.signature(season_command).parameters.keys()


def test_a_fit_brings_the_requests_market_to_the_historys_size(run):
    history = "zone,period,channel,price,units,market_size\n" + "".join(
        f"Hamburg,{t},store,{70 + 5 * (t % 4)},{200 - 30 * (t % 4)},40000\n" for t in range(12)
    )
    result = run("fit", "-", "--into", small_season(), "-o", "a.json", input=history)
    zone = saved("a.json").instance.zones[0]
    assert sum(zone.market_size) / 3 == pytest.approx(40_000, rel=1e-4)
    assert zone.evidence.store.usual_units == 155
    assert "online, direct and dropship demand stays" in result.stderr


def test_a_question_shows_the_flags_that_answer_it_and_a_correction_is_kept_for_the_next_file(run, where):
    Path("one.csv").write_text("Shop,Channel,SKU,Price,W1\nNorth,Amazon,tea,5,10\nNorth,Amazon,jam,3,7\n")
    Path("next.csv").write_text("Shop,Channel,SKU,Price,W2\nSouth,Amazon,tea,5,20\nSouth,Amazon,jam,3,8\n")
    terms = ["--wholesale-price", "3", "--unit-cost", "1", "--elasticity", "2", "--corrections", "kept.json", *where]
    assert "tea: --read where=SKU:tea" in run("season", "--forecast", "one.csv", *terms).stderr
    first = run("season", "--forecast", "one.csv", "--read", "where=SKU:tea", "--read", "channels=Amazon:store", *terms)
    assert (first.exit_code, "10 units in 1 zone, for 50.00" in first.stdout) == (0, True)
    assert "Which one is meant?" in run("season", "--forecast", "next.csv", *terms).stderr
    assert "8 units in 1 zone" in run("season", "--forecast", "next.csv", "--where", "SKU:jam", *terms).stdout


def test_an_export_of_several_products_becomes_a_portfolio(run, where):
    Path("sales.csv").write_bytes(export(2, 2, 60))
    Path("costs.csv").write_text("SKU,Unit cost\nP002,0.77\n")
    assert "by itself: --products all" in run("season", "--history", "sales.csv", *where).stderr
    flags = ("--products", "all", "--costs", "costs.csv", "--protect", "volume,retailers", "-o", "range.xlsx")
    result = run("season", "--history", "sales.csv", *flags, *where)
    request = interchange.read_job_or_portfolio(Path("range.xlsx").read_bytes())
    assert (request.products[1].instance.factory.unit_cost, request.min_units > 0) == (0.77, True)
    assert re.search(r"P002 .* 0\.77 +list", result.stdout)
    assert re.search(r"periods paid\n.*All events", result.stdout, re.DOTALL)
