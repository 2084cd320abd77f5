"""A replan's body: its JSON, or a file of actual sales as a sales system exports it."""

import datetime
import gzip
import json

import openpyxl
import pytest

from interchange import read_replan
from solver_core import Request
from tests.support.files import faults_of, saved, small_request

MONDAY = datetime.date(2027, 4, 5)  # of W14, the first of the plan's four weeks
TAKINGS = {"units": 1, "profit": 1, "retailer_profit": 1, "trade_spend": 0}


def request_with(periods="as they are", earlier=(), **instance):
    data = small_request()
    data["instance"] |= instance
    if periods != "as they are":
        data["instance"]["periods"] = [{"label": each} if isinstance(each, str) else each for each in periods] or None
    if earlier:
        both = {"planned": TAKINGS, "actual": TAKINGS}
        done = [{"label": label} | both for label in earlier]
        data["review"] = {"periods_done": len(done), "periods": done, "zones": []} | both
    return Request.model_validate(data)


DATED, BARE = request_with(), request_with([])
LATER = request_with(["Period 3", "Period 4", "Period 5", "Period 6"], earlier=["Period 1", "Period 2"])
MONTHLY = request_with([{"start": f"2027-0{month}-01"} for month in (4, 5, 6, 7)])
NEW_YEAR = request_with(["W51", "W52", "W01", "W02"])


def file_of(heading, labels):
    """North sells 1 in the first row, 2 in the second, and so on."""
    return "\n".join([f"zone,{heading},units", *(f"North,{each},{i}" for i, each in enumerate(labels, 1))]).encode()


def days(first, last, closed=()):
    dates = (MONDAY + datetime.timedelta(days=i) for i in range(first, last + 1))
    return [day for day in dates if day.weekday() not in closed]


def by_period(body, request=DATED, **options):
    replan = read_replan(body, request, **options)
    return replan.done, {sale.period: sale.units for sale in replan.sales}


@pytest.mark.parametrize(
    ("request_", "heading", "labels"),
    [
        (DATED, "week", ["W13", "w14", "W15"]),
        (DATED, "week", [13, 14, 15]),
        (DATED, "KW", ["KW 13", "KW 14", "KW 15"]),
        (DATED, "week", ["2026-W14", "2027-W14", "2027-W15"]),
        (DATED, "week", [202713, 202714, 202715]),
        (DATED, "date", ["2027-03-29", "2027-04-05", "2027-04-12"]),
        (DATED, "Week ending", ["04.04.2027", "11.04.2027", "18.04.2027"]),
        (DATED, "date", ["04/06/2026", "04/05/2027", "04/12/2027"]),
        (DATED, "date", ["06/04/2026", "05/04/2027", "12/04/2027"]),
        (DATED, "date", [46475, 46482, 46489]),
        (DATED, "year,week", ["2026,W15", "2027,W14", "2027,W15"]),
        (NEW_YEAR, "week", [50, 51, 52]),
        (NEW_YEAR, "year,week", ["2026,1", "2026,51", "2026,52"]),
        (LATER, "period", [2, 3, 4]),
        (MONTHLY, "month", ["Apr 2026", "Apr 2027", "May 2027"]),
        (MONTHLY, "month", ["March", "April", "May"]),
        (MONTHLY, "date", ["2027-03-31", "2027-04-30", "2027-05-31"]),
        (request_with(["2027-W14", "2027-W15", "2027-W16", "2027-W17"]), "date", days(-7, 7, range(1, 7))),
    ],
)
def test_rows_find_their_periods_and_earlier_ones_are_passed_over(request_, heading, labels):
    assert by_period(file_of(heading, labels), request_) == (2, {1: 2, 2: 3})


@pytest.mark.parametrize(("request_", "heading"), [(DATED, "period"), (DATED, "week"), (BARE, "period")])
def test_numbers_that_name_no_period_count_from_the_first(request_, heading):
    assert by_period(file_of(heading, [1, 2]), request_) == (2, {1: 1, 2: 2})


def test_the_file_of_the_last_replan_is_not_counted_twice_unless_the_periods_done_say_so():
    assert "no sales in the plan's periods" in faults_of(read_replan, file_of("period", [1, 2]), LATER)["rows"]
    assert by_period(file_of("period", [1, 2]), LATER, periods_done=2) == (2, {1: 1, 2: 2})


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (days(0, 13), (2, {1: 28, 2: 77})),
        (days(0, 9), (1, {1: 28})),
        (days(0, 7), (1, {1: 28})),
        (days(0, 0), (1, {1: 1})),
        (days(0, 5), (1, {1: 21})),
        (days(0, 13, closed=(5, 6)), (2, {1: 15, 2: 40})),
        (days(-2, 6), (1, {1: 42})),
    ],
)
def test_days_are_summed_and_a_half_finished_period_is_not_done(dates, expected):
    assert by_period(file_of("date", dates)) == expected


@pytest.mark.parametrize(
    ("body", "request_", "options", "path", "words"),
    [
        (file_of("date", days(0, 2)), DATED, {}, "rows", "only a part of 'W14', and lacks 2027-04-08 to 2027-04-10"),
        (file_of("day", days(0, 0)), DATED, {}, "rows", "only a part of 'W14'"),
        (file_of("date", days(2, 2)), DATED, {}, "rows", "only a part of 'W14'"),
        (file_of("date", days(0, 2)) + b"\nNorth,2027-04-11,", DATED, {}, "rows", "only a part of 'W14'"),
        (file_of("date", days(3, 13)), DATED, {}, "rows", "lacks 2027-04-05 to 2027-04-07"),
        (file_of("date", days(0, 9)), DATED, {"periods_done": 2}, "rows", "only a part of 'W15'"),
        (file_of("week", ["2026-W14", "2026-W15"]), DATED, {}, "rows", "from 2027-04-05 to 2027-05-02"),
        (file_of("year,week", ["2026,W14"]), DATED, {}, "rows", "no sales in the plan's periods"),
        (file_of("week", range(1, 14)), DATED, {}, "rows", "no sales in the plan's periods"),
        (file_of("week", ["W14", "Easter"]), DATED, {}, "rows[1].period", "Line 3, column B: 'Easter' is not a period"),
        (file_of("date", days(0, 6)), BARE, {}, "rows[0].period", "without dates"),
        (file_of("month", ["2027-04"]), DATED, {}, "rows[0].period", "not within one period"),
        (file_of("date", ["2027-03-01", "2027-04-01"]), DATED, {}, "rows[1].period", "not within one period"),
        (file_of("week", ["2027-W17"]), MONTHLY, {}, "rows[0].period", "not within one period"),
        (b"zone,week,units\nNorht,14,5", DATED, {}, "rows[0].zone", "such as 'North'"),
        (b"zone,week,units\nNorth,14,5\nnorth,14,5", DATED, {}, "rows[1].period", "Duplicate of line 2"),
        (b"zone,week,units\nNorth,14,5\nNorth,15,0", DATED, {}, "periods_done", "Nothing was sold in 'W15'"),
        (b"zone,week,units\nNorth,14,-5", DATED, {}, "rows[0].units", "returns"),
        (b"zone,week,units\nNorth,14,many5", DATED, {}, "rows[0].units", "Line 2, column C"),
        (b"week,units\n14,5", DATED, {}, "columns", "'zone' is missing"),
        (b"zone,week,own sales,other sales\nNorth,14,5,6", DATED, {}, "columns", "columns=units:own sales"),
        (b"zone,week,sku,units\nNorth,14,A,5\nNorth,14,B,6", DATED, {}, "where", "where=sku:A"),
        (b'{"period_done": 1}', DATED, {}, "period_done", "periods_done"),
        (b'{"sales": [{"zone": "North", "period": "W9", "units": 1}]}', DATED, {}, "sales[0].period", "'W14' to 'W17'"),
        (json.dumps('{"periods_done": 1}').encode(), DATED, {}, "rows", "encoded twice"),
        (b"", DATED, {}, "periods_done", "required"),
    ],
)
def test_what_cannot_be_matched_is_refused_with_its_place(body, request_, options, path, words):
    assert words in faults_of(read_replan, body, request_, **options)[path]


def test_a_zone_is_known_as_our_own_csv_files_write_it():
    zone = small_request()["instance"]["zones"][0] | {"id": "+North"}
    request = Request.model_validate({"instance": small_request()["instance"] | {"zones": [zone]}})
    assert [sale.zone for sale in read_replan(b"zone,week,units\n'+North,14,3", request).sales] == ["+North"]


def test_an_export_is_read_as_it_comes():
    text = (
        "Absatz je Filiale\n\nFiliale;Datum;Artikel;Kanal;Umsatz (€);Menge;Endbestand\n"
        "Geschlossen;29.03.2027;EXAMPLE-1;store;1,5;?!;\n"
        "north;05.04.2027;EXAMPLE-1;Store;1,5;1.200,5;90\nnorth;05.04.2027;OTHER;Store;1,5;7;1\n"
        "north;12.04.2027;EXAMPLE-1;Store;1,5;30;55\nnorth;12.04.2027;EXAMPLE-1;Direct;1,5;4;999\n"
        "South;12.04.2027;EXAMPLE-1;Store;1,5;n/a;\nSouth;19.04.2027;EXAMPLE-1;Store;;;\nSumme;;EXAMPLE-1;;9;1.234,5;\n"
    )
    replan = read_replan(gzip.compress(text.encode("cp1252")), DATED, warehouse_stock="640", reference=None)
    sales = [(sale.zone, sale.period, sale.channel, sale.units) for sale in replan.sales]
    assert sales == [("North", 1, "store", 1200.5), ("North", 2, "store", 30), ("North", 2, "direct", 4)]
    assert (replan.done, replan.store_stock, replan.warehouse_stock) == (2, {"North": 55}, 640)


def test_a_workbook_of_one_zone_needs_no_column_for_it_and_its_stock_is_the_last_day_s():
    request = request_with(zones=small_request()["instance"]["zones"][:1])
    workbook = openpyxl.Workbook()
    workbook.active.append(["Tag", "Kisten", "On hand"])
    for i, day in reversed(list(enumerate(days(0, 8)))):
        workbook.active.append([day, -1 if i == 3 else 2, 100 - i])
    replan = read_replan(saved(workbook), request, columns=["period:Tag,units:Kisten"])
    assert (replan.done, [sale.units for sale in replan.sales], replan.store_stock) == (1, [11], {"North": 94})


@pytest.mark.parametrize(("heading", "cell"), [("In stock", 1), ("Opening stock", 40), ("Stock received", 40)])
def test_other_columns_on_stock_are_not_the_closing_stock(heading, cell):
    assert read_replan(f"zone,week,units,{heading}\nNorth,14,5,{cell}".encode(), DATED).store_stock == {}


def test_json_is_a_replan_or_rows():
    sales = [{"zone": "North", "period": when, "units": "5,5"} for when in ("1", "w15", "2027-04-20")]
    assert by_period(json.dumps({"sales": sales}).encode()) == (3, {1: 5.5, 2: 5.5, 3: 5.5})
    rows = [{"Store": "North", "Week": week, "Qty": 5} for week in (13, 14, 15)]
    assert by_period(json.dumps({"d": {"results": rows}}).encode(), periods_done=1) == (1, {1: 5})
    assert by_period(b'{"periods_done": 1}', periods_done=2) == by_period(b"", periods_done=2) == (2, {})


@pytest.mark.parametrize(
    ("columns", "cells", "units"),
    [("store_sales,store_demand,direct_sales,direct_demand", "40,70,5,5", [40, 5]), ("Sales,Demand", "3500,70", [70])],
)
def test_sales_beside_a_greater_demand_are_the_units_sold(columns, cells, units):
    replan = read_replan(f"zone,period,{columns}\nNorth,1,{cells}".encode(), DATED)
    assert [sale.units for sale in replan.sales] == units
