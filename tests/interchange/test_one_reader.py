"""What one kind of sales file may do, all may."""

import datetime

from interchange import read_history, read_replan
from solver_core import Request
from tests.seasons.helpers import TERMS, built, units_of
from tests.support.files import small_request


def test_weeks_run_on_into_the_new_year_in_a_history_as_in_a_forecast():
    table = "zone,week,price,units\nNorth,W51,50,1\nNorth,W52,50,2\nNorth,W01,50,3\n"
    assert read_history(table.encode()).timeline.labels == built(table, **TERMS).periods == ["W51", "W52", "W01"]


def test_a_dash_among_units_is_nothing_sold():
    table = "zone,week,price,units\nNorth,W14,50,-\nNorth,W15,50,2\n"
    replan = read_replan(table.encode(), Request.model_validate(small_request()))
    assert (
        [sale.units for sale in read_history(table.encode()).sales] == [sale.units for sale in replan.sales] == [0, 2]
    )
    assert units_of(built(table, **TERMS)) == {("North", "store"): [0, 2]}


def test_a_forecast_may_have_german_headings_and_name_its_weeks_by_their_last_day():
    table = "Filiale;Week ending;Preis;Menge\nKöln;10.01.2027;49,90;5\nKöln;17.01.2027;49,90;6\n"
    season = built(table, **TERMS)
    assert units_of(season) == {("Köln", "store"): [5, 6]}
    assert season.request.instance.periods[0].start == datetime.date(2027, 1, 4)


def test_actual_sales_may_have_their_periods_across():
    replan = read_replan(b"zone,W14,W15\nNorth,1,2\nTotal,1,2\n", Request.model_validate(small_request()))
    assert [(sale.period, sale.units) for sale in replan.sales] == [(1, 1), (2, 2)]
