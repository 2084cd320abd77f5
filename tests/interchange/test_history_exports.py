"""History under a sales system's own headings. Every file is synthetic."""

import datetime
import json
from functools import partial

import pytest

from benchmarks.demand_history import as_csv, export
from interchange import preview_history, read_history, read_season
from solver_core.estimation import DemandFit, FitOptions
from tests.support.files import faults_of

ROWS = export(zones=2, weeks=10, seed=1)
COLUMNS = "zone:Store,price:Shelf price,units:Cartons,wholesale_price:Cost price"
TWO_PRODUCTS = [row | {"Kind": kind} for row in ROWS for kind in ("Juice, 1 l", "Cider")]


def csv(rows, separator=","):
    return as_csv(rows, separator).encode()


def read(rows, **options):
    return read_history(csv(rows), **{"columns": [COLUMNS]} | options)


def with_cells(heading, cells):
    return [row | {heading: cells[i]} if i < len(cells) else row for i, row in enumerate(ROWS)]


@pytest.mark.parametrize(
    "header",
    [
        "Store,Week,Shelf price,Cartons,Cost price",
        "STORE_NUM,WEEK_END_DATE,PRICE,UNITS,WHOLESALE_COST,BASE_PRICE,SPEND",
        "region,Date,AveragePrice,Total Volume,PurchasePrice,year,Competitor price",
        "Filiale;Datum;Preis;Menge;Einkaufspreis;Umsatz",
        "Shop name\tDate\tAvg. price (EUR)\tUnits sold\tTrade price\tMonth\tSales value\tPromo units",
    ],
)
def test_the_columns_are_guessed(header):
    separator = next(mark for mark in ",;\t" if mark in header)
    headings = header.split(separator)
    lines = [separator.join([str(number)] * len(headings)) for number in (2, 3, 4)]
    preview = preview_history("\n".join(["Sales export", header, *lines]).encode())
    assert preview.columns == dict(zip(("zone", "period", "price", "units", "wholesale_price"), headings, strict=False))
    assert (preview.missing, preview.options().controls, preview.row_count) == ([], [], 3)


def test_revenue_stands_in_for_a_price_that_no_column_holds():
    text = "Store,Week,Units,Net sales\n1,1,10,25\n1,2,0,0\n1,3,4,12\n"
    assert preview_history(text.encode()).missing == []
    history = read_history(text.encode(), guess=True)
    assert [sale.price for sale in history.sales] == [2.5, 3]
    assert "price_from_revenue" in [notice.code for notice in history.notices]
    priced = text.replace("sales", "sales,Shelf price").replace("25", "25,7").replace("12", "12,8")
    assert [sale.price for sale in read_history(priced.encode(), guess=True).sales] == [7, 8]


def test_a_season_s_history_can_state_its_decimal_mark():
    body = b"zone;period;price;units\na;1;5;1.250\na;2;6;1.100\n"
    assert "'decimal_mark'" in faults_of(read_season, body, "history")["rows[0].units"]
    assert [read_history(body, decimal_mark=mark).sales[0].units for mark in ".,"] == [1.25, 1250]


def test_days_with_points_are_not_taken_for_months():
    body = b"zone;date;price;units\na;05.01.2026;5;1\na;06.01.2026;6;1\na;07.01.2026;6;1\n"
    assert read_history(body).timeline.following(1)[0].start == datetime.date(2026, 1, 8)


def test_a_guess_reads_what_the_preview_proposes_and_says_so():
    options = preview_history(csv(ROWS)).options()
    guessed, named = read_history(csv(ROWS), guess=True), read(ROWS, columns=options.columns, controls=options.controls)
    assert guessed.sales == named.sales == read(ROWS, controls=["Feature"]).sales
    assert ("'Cartons' as units" in guessed.notices[0].message, named.notices) == (True, [])


def test_a_table_with_strange_headings_is_previewed_and_can_be_mapped():
    body = b"A;B;C;D\nx;1;2,5;7\ny;1;3,5;4\n"
    preview = preview_history(body)
    assert (preview.rows[0], preview.missing) == (["x", "1", "2,5", "7"], ["zone", "period", "price", "units"])
    assert read_history(body, columns=["zone:A,period:B", "price:C,units:D"]).sales[1][:5] == (1, 0, 0, 3.5, 4)
    assert "wholesale_price" not in preview_history(csv(ROWS), FitOptions(columns=["wholesale_price:"])).columns


def test_missing_columns_are_named_with_the_headings_and_a_mapping_that_works():
    body = b"Date,AveragePrice,Total Volume,type,year,region\n2026-01-04,1.5,100,plain,2026,North"
    message = faults_of(read_history, body)["columns"]
    assert "'price' and 'units' are missing. The headings are 'Date', 'AveragePrice', 'Total Volume'" in message
    assert read_history(body, columns=[message.split("columns=")[1]]).sales[0][3:5] == (1.5, 100)


def test_one_of_several_products_is_picked():
    (product,) = preview_history(csv(TWO_PRODUCTS)).products
    assert (product.heading, [each.value for each in product.values]) == ("Kind", ["Juice, 1 l", "Cider"])
    assert "where=Kind:Juice, 1 l" in faults_of(read, TWO_PRODUCTS)["where"]
    assert read(TWO_PRODUCTS, where=["kind:juice, 1 l"]) == read(ROWS)


@pytest.mark.parametrize(
    ("options", "path", "message"),
    [
        ({"columns": ["Store"]}, "columns", "is not a pair"),
        ({"columns": ["shop:Store"]}, "columns", "has no 'shop'"),
        ({"columns": ["zone:Shop"]}, "columns", "'Shop' is missing"),
        ({"columns": [COLUMNS, "period:Store"]}, "columns", "two meanings"),
        ({"columns": [COLUMNS, "zone:Date"]}, "columns", "twice"),
        ({"where": ["Store:S9"]}, "where", "'S0', 'S1'"),
        ({"controls": ["Cartons"]}, "controls", "part of the history"),
    ],
)
def test_a_bad_parameter_is_named(options, path, message):
    assert message in faults_of(partial(read, **options), ROWS)[path]


@pytest.mark.parametrize("heading", ["Store", "Date", "Shelf price", "Cartons"])
def test_a_few_gaps_are_counted_and_many_are_refused(heading):
    history = read(with_cells(heading, ["", "n/a", "#N/A"]))
    assert (len(history.sales), history.rows_skipped) == (17, 3)
    assert "3 rows were passed over for a blank or n/a (line 2, line 3, line 4)" in history.notices[0].message
    assert "6 of 20 rows" in next(iter(faults_of(read, with_cells(heading, ["n/a"] * 6)).values()))


def test_an_unknown_flag_is_not_taken_for_no_and_na_may_be_a_zone():
    assert read(with_cells("Feature", ["n/a", ""]), controls=["Feature"]).rows_skipped == 1
    assert read(with_cells("Store", ["NA"])).zones[0] == "NA"


def test_totals_notes_and_weeks_to_come_are_no_part_of_the_history():
    body = csv(ROWS) + b"S0,2027-03-01,,,,\nS0,Total,,99,,4\nGrand total,,,99,,8\nPrinted by ERP, page 1"
    assert preview_history(body).options().controls == ["Feature"]
    history = read_history(body, columns=[COLUMNS])
    assert (history.zones, history.sales, history.timeline.labels[-1]) == (["S0", "S1"], read(ROWS).sales, "2026-12-14")


def test_named_values_are_compared_with_the_empty_one():
    history = read(
        [row | {"Deal": ("", "Display", "flyer", "Flyer")[i % 4]} for i, row in enumerate(ROWS)], controls=["Deal"]
    )
    assert [control.name for control in history.controls] == ["Deal=Display", "Deal=flyer"]
    assert [sale.controls for sale in history.sales[:4]] == [(0, 0), (1, 0), (0, 1), (0, 1)]
    many = [row | {"Note": f"note {i}"} for i, row in enumerate(export(zones=7, weeks=10))]
    assert "limit" in faults_of(partial(read, controls=["Note"]), many)["controls"]


def test_retailers_that_share_a_place_get_a_zone_each():
    history = read([row | {"Retailer": name} for row in ROWS for name in "AB"])
    assert (history.zones, history.retailers) == (["A S0", "B S0", "A S1", "B S1"], list("ABAB"))
    assert read([row | {"Retailer": row["Store"].lower()} for row in ROWS]).zones == ["S0", "S1"]


def test_one_zone_needs_no_column():
    assert read_history(b"week,price,units\n1,5,9\n2,6,7").zones == ["all"]


@pytest.mark.parametrize(
    ("heading", "labels", "steps", "cycles", "label", "start"),
    [
        ("Week", "40 41 44", [0, 1, 4], (52,), "Week 45", None),
        ("Week", "202552 202601 202603", [0, 1, 3], (52,), "2026-01-19", "2026-01-19"),
        ("Period", "2026-W52 2026-W53 2027-W02", [0, 1, 3], (52,), "2027-W03", "2027-01-18"),
        ("Week ending", "2026-01-04 2026-01-11", [0, 1], (52,), "2026-01-18", "2026-01-12"),
        ("Date", "11/01/2026 12/01/2026 01/01/2027", [0, 1, 2], (12,), "2027-02", "2027-02-01"),
        ("Date", "2026-01-31 2026-02-28 2026-04-30", [0, 1, 3], (12,), "2026-05", "2026-05-01"),
        ("Date", "46363 46370", [0, 1], (52,), "2026-12-21", "2026-12-21"),
        ("Period", "Q4-2025 Q1-2026", [0, 1], (4,), "2026-04", "2026-04-01"),
        ("Date", "2026-03-13 2026-03-14 2026-03-16", [0, 1, 3], (7, 364), "2026-03-17", "2026-03-17"),
        ("Period", "spring summer", [0, 1], (12, 52), "Period 3", None),
    ],
)
def test_the_labels_tell_the_gaps_and_the_next_period(heading, labels, steps, cycles, label, start):
    timeline = read_history(
        csv([{heading: each, "price": 1, "units": 1} for each in labels.split()]), guess=True
    ).timeline
    (following,) = timeline.following(1)
    assert (timeline.steps, timeline.cycles, following.label) == (steps, cycles, label)
    assert following.start == (start and datetime.date.fromisoformat(start))


@pytest.mark.parametrize("months", [("11", "12", "1"), ("Nov", "Dec", "Jan")])
def test_months_take_their_year_from_its_own_column(months):
    rows = [
        {"Year": year, "Month": m, "price": 1, "units": 1} for year, m in zip((2025, 2025, 2026), months, strict=True)
    ]
    history = read_history(csv(rows))
    assert ([sale.period for sale in history.sales], history.timeline.following(1)[0].label) == ([0, 1, 2], "2026-02")


def test_an_export_is_previewed_and_forecast_over_http(api):
    body = json.dumps(TWO_PRODUCTS)
    preview = api.post("/demand-fits/preview", content=body).json()
    assert (preview["columns"]["units"], preview["products"][0]["heading"]) == ("Cartons", "Kind")
    query = {"columns": COLUMNS, "where": "Kind:Cider", "controls": "Feature", "horizon": 3, "switching": 0.1}
    fit = DemandFit.model_validate(api.post("/demand-fits", params=query, content=body).json())
    assert [(len(zone.forecast.store.units), zone.customers.switching) for zone in fit.zones] == [(3, 0.1)] * 2
    assert fit.retailers[0].backtest.keys() == {"optimal", "uniform", "rule"}
    for name, value in (("horizon", 0), ("switching", 25), ("switching", "nan")):
        (fault,) = api.post("/demand-fits", params=query | {name: value}, content=body).json()["errors"]
        assert fault["path"] == name
