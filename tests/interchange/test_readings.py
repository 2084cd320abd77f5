"""Files as they come: how each is understood, what is asked, and what the answers do. Every file is synthetic."""

import datetime
import io
import pickle
import zipfile
from functools import partial
from pathlib import Path

import openpyxl
import pytest

from interchange import (
    FileRefused,
    TooLarge,
    Unreadable,
    preview_reading,
    read_body,
    read_history,
    read_replan,
    write_plan,
)
from solver_core import Request, solve_request
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema.wording import versions
from tests.seasons.helpers import TERMS, built, units_of
from tests.support.files import faults_of, saved, small_request

FILES = Path(__file__).parents[1] / "files" / "sales"
PLAN = Request.model_validate(small_request())  # North and South, in W14 to W17 of 2027
MONDAY = datetime.date(2027, 1, 4)


def body_of(table):
    if isinstance(table, str):
        return table.encode() if "\n" in table else (FILES / table).read_bytes()
    return table


def reading_of(table, source=None, pairs=(), **corrections):
    source = source or ("forecast" if "forecast" in table else "history")
    return preview_reading(body_of(table), source, ReadingOptions.of([*pairs, *corrections.items()]))


def roles_in(reading):
    return {column.heading or column.letter: column.role for column in reading.columns}


def sold(reading):
    assert reading.errors == []
    return [period.units for period in reading.periods]


def left_out(reading):
    return {rows.code: rows.rows for rows in reading.left_out}


def asked(reading, code):
    return next(question for question in reading.questions if question.code == code)


def answered(table, source, code, label, **corrections):
    """The reading after a choice is taken, as a page would take it."""
    choices = asked(reading_of(table, source, **corrections), code).choices
    parameters = next(choice for choice in choices if choice.label.startswith(label)).parameters
    return reading_of(table, source, corrections.items(), **parameters)


def weekly(heading, *rows, weeks=3):
    """`rows` are patterns, in which {day} is each week's Monday and {week} its number from 1."""
    days = ((week, MONDAY + datetime.timedelta(weeks=week - 1)) for week in range(1, weeks + 1))
    return "\n".join([heading, *(row.format(day=day, week=week) for week, day in days for row in rows)]) + "\n"


@pytest.mark.parametrize(
    ("name", "count", "first", "last", "units"),
    [
        ("week-ending-labels.csv", 104, "2023-12-31", "2025-12-27", None),
        ("fiscal-week-53.csv", 110, "2021-12-27", "2024-02-04", None),
        ("german-total-row.csv", 130, "2024-01-01", "2026-06-28", 222_139),
        ("blank-date-heading.csv", 40, "2024-01-01", "2024-10-06", None),
        ("duplicate-row.csv", 40, "2024-01-01", "2024-10-06", None),
        ("weeks-across.csv", 40, "2024-01-01", "2024-10-06", None),
        ("net-revenue.csv", 78, "2025-06-02", "2026-11-29", None),
        ("one-return.csv", 104, "2024-01-01", "2025-12-28", None),
        ("forecast-sap-weeks.csv", 4, "2027-01-04", "2027-01-31", 10),
        ("forecast-week-ending.csv", 3, "2027-01-04", "2027-01-24", 450),
        ("forecast-serial-dates.csv", 5, "2027-01-04", "2027-02-07", None),
        ("forecast-german-headings.csv", 3, "2027-01-01", "2027-03-31", 3940.5),
        ("forecast-strict.xlsx", 2, "2027-01-01", "2027-02-28", None),
        ("forecast-weeks-without-year.txt", 6, "None", "None", 21),
        ("forecast-german-pivot.txt", 3, "None", "None", 16),
        ("forecast-two-month-pivot.txt", 2, "None", "None", 14),
        ("forecast-price-column.txt", 1, "None", "None", 20_000),
    ],
)
def test_an_ordinary_file_has_its_periods_and_its_units(name, count, first, last, units):
    reading = reading_of(name)
    assert (len(sold(reading)), str(reading.periods[0].start), str(reading.periods[-1].end)) == (count, first, last)
    assert units in (None, reading.units)


def test_days_without_a_year_keep_their_order_and_a_price_is_no_period():
    assert sold(reading_of("forecast-weeks-without-year.txt")) == [1, 2, 3, 4, 5, 6]
    assert reading_of("forecast-price-column.txt").periods[0].price == 49.9
    dated = reading_of("forecast-weeks-without-year.txt", first_day="2027-01-04")
    assert dated.periods[-1].end == datetime.date(2027, 2, 14)


def test_a_table_with_a_row_for_each_measure_is_the_long_table():
    across, down = (read_history(body_of(name), guess=True) for name in ("weeks-across.csv", "blank-date-heading.csv"))
    assert [sale.units for sale in across.sales] == [sale.units for sale in down.sales]
    assert [sale.price for sale in across.sales] == pytest.approx([sale.price for sale in down.sales])


@pytest.mark.parametrize(
    "table",
    [
        "Store,Week,Price,Units\nA,2027-W01,5,10\nA,2027-W02,4,30\nB,2027-W01,5,7\nB,2027-W02,4,9\n",
        "Store,2027-W01,,2027-W02,\n,Units,Price,Units,Price\nA,10,5,30,4\nB,7,5,9,4\n",
        ",Units,,Price,\nStore,2027-W01,2027-W02,2027-W01,2027-W02\nA,10,30,5,4\nB,7,9,5,4\n",
        "Store,Units 2027-01-04,Price 2027-01-04,Units 2027-01-11,Price 2027-01-11\nA,10,5,30,4\nB,7,5,9,4\n",
        "Store,Values,W1 2027,W2 2027,Total\nA,Sum of units,10,30,40\n,Revenue,50,120,170\nB,Sum of units,7,9,16\n"
        ",Revenue,35,36,71\n",
        "Store,Week,KPI,Value\nA,202701,Units,10\nA,202701,Price,5\nA,202702,Units,30\nA,202702,Price,4\n"
        "B,202701,Units,7\nB,202701,Price,5\nB,202702,Price,4\nB,202702,Units,9\n",
        "Magasin;Semaine;Prix de vente;Quantité\nA;S01 2027;5,00 €;10\nA;S02 2027;4,00 €;30\nB;S01 2027;5,00 €;7\n"
        "B;S02 2027;4,00 €;9\nTotal général;;;56\n",
        "Tienda|Fecha|Importe|Unidades\nA|4 de enero de 2027|50|10\nA|11 de enero de 2027|120|30\n"
        "B|4 de enero de 2027|35|7\nB|11 de enero de 2027|36|9\n",
        "店舗\t日付\t単価\t数量\nA\t2027年1月4日\t5\t10\nA\t2027年1月11日\t4\t30\nB\t2027年1月4日\t5\t7\nB\t2027年1月11日\t4\t9\n",
        "Store,Week,Price,Units\nA,w/c 04/01/2027,5,10\n,w/c 11/01/2027,4,30\nA yhteensä,,,40\n"
        "B,w/c 04/01/2027,5,7\n,w/c 11/01/2027,4,9\nB yhteensä,,,16\nKaikki,,,56\n",
        "Store,Year,Month,Day,Price,Units\nA,2027,1,4,5,10\nA,2027,1,11,4,30\nB,2027,1,4,5,7\nB,2027,1,11,4,9\n",
        "Store,Period,Price,Net sales\nA,2027-01-04 - 2027-01-10,5,50\nA,2027-01-11 - 2027-01-17,4,120\n"
        "B,2027-01-04 - 2027-01-10,5,35\nB,2027-01-11 - 2027-01-17,4,36\n",
        "Store,Year,Week,Price,Units YTD\nA,2027,1,5,10\nA,2027,2,4,40\nB,2027,1,5,7\nB,2027,2,4,16\n",
    ],
    ids=range(13),
)
@pytest.mark.parametrize("source", ["forecast", "history"])
def test_any_layout_in_any_language_is_the_same_table(table, source):
    reading = reading_of(table, source)
    assert (sold(reading), [period.price for period in reading.periods], reading.zone_count) == ([17, 39], [5, 4], 2)
    assert (reading.periods[0].start, reading.revenue) == (MONDAY, 241)


@pytest.mark.parametrize(
    ("table", "totals"),
    [
        ("zone,Jan,Feb,Kaikki\nA,10,30,40\nB,70,9,79\nKaikki,80,39,119\n", [4]),
        ("zone,Jan,Feb\nSuomi,80,39\nA,10,30\nB,70,9\n", [2]),
        ("zone,Jan,Feb\nEast,40,31\nA,10,30\nB,30,1\nWest,40,8\nC,35,1\nD,5,7\n", [2, 5]),
        ("zone,month,units\nA,Jan,10\nB,Jan,70\nSuomi,Jan,80\nA,Feb,30\nB,Feb,9\nSuomi,Feb,39\n", [4, 7]),
        ("zone,spring,summer,kaikki\nA,10,30,40\nB,70,9,79\n", []),
        ("Retailer,Jan,Feb\nTotal Wine,10,30\nB,70,9\nTotal,80,39\n", [4]),
        ("zone,2026,,2027\n,Dec,Q4,Jan\nA,10,10,30\nB,70,70,9\n", []),
    ],
    ids=range(7),
)
def test_a_total_is_known_by_its_figures(table, totals):
    reading = reading_of(table, "forecast")
    assert (sold(reading), left_out(reading).get("total", [])) == ([80, 39], totals)


def test_a_sum_that_may_be_chance_is_asked_about_and_a_total_can_be_kept():
    table = "zone,Jan,Feb\nA,100,200\nB,100,200\nC,200,400\n"
    assert (sold(reading_of(table, "forecast")), sold(answered(table, "forecast", "total", "Yes"))) == (
        [400, 800],
        [200, 400],
    )
    assert sold(reading_of("zone,Jan,Feb\nA,1,2\nTotal,1,2\n", "forecast", keep_rows="3")) == [2, 4]


def test_a_zone_that_sells_what_two_others_do_in_turn_or_that_the_plan_has_is_no_total():
    assert sold(reading_of("zone,Jan,Feb\nOld,100,0\nNew,0,70\nOther,100,70\n", "forecast")) == [200, 140]
    instance = small_request()["instance"]
    instance["zones"][0]["id"] = "Total"
    request = Request.model_validate({"instance": instance})
    assert sold(reading_of("zone,week,units\nTotal,14,5\nSouth,14,5\n", request)) == [10]


def test_towns_that_begin_like_months_are_no_periods():
    assert built("Week,Augsburg,Mainz,Marseille\nW1,1,2,7\nW2,3,4,9\n", price=50, **TERMS).zones == [
        "Augsburg",
        "Mainz",
        "Marseille",
    ]


@pytest.mark.parametrize(
    ("name", "products"),
    [
        ("products-in-different-stores.csv", ["Kettle K-100", "Mug: blue"]),
        ("numeric-article-codes.csv", ["4711", "4712", "4713"]),
        ('SKU,zone,W1,W2\ntea,N,1,2\n"jam, size: 2",N,3,5\n', ["tea", "jam, size: 2"]),
        (weekly("zone,date,X1,price,units", "N,{day},70,5,9", "N,{day},71,2,4", weeks=9), ["70", "71"]),
    ],
    ids=range(4),
)
def test_products_are_never_merged_unasked(name, products):
    source = "forecast" if "W1" in name else "history"
    reading = reading_of(name, source)
    *labels, whole, together = (choice.label for choice in asked(reading, "product").choices)
    assert whole.startswith("The whole range")
    assert (labels, reading.errors[0].path, asked(reading, "product").needed) == (products, "where", True)
    alone = [answered(name, source, "product", label).units for label in labels]
    assert sum(alone) == answered(name, source, "product", together).units > max(alone)


@pytest.mark.parametrize("heading", ["kode_produk", "ID_PRODUCTOS", "Номенклатура"])
def test_products_that_sell_in_different_periods_are_known_by_their_heading(heading):
    table = f"week,{heading},price,units\n1,P1,5,10\n2,P2,6,20\n"
    assert sold(answered(table, "history", "product", "P2")) == [20]


def test_a_where_on_a_group_plans_it_as_one_product_at_the_weighted_price():
    table = weekly("Store,Date,Brand,SKU,Price,Units", "A,{day},X,1,5,10", "A,{day},X,2,2,20", "A,{day},Y,3,9,9")
    reading = reading_of(table, "history", where="Brand:X")
    assert (sold(reading), reading.periods[0].price, reading.summed[0].rows) == ([30] * 3, 3, [2, 3, 5, 6, 8, 9])
    assert asked(reading_of(table, "history", where="Store:A"), "product").needed


@pytest.mark.parametrize("heading", ["SKU", "container"])
def test_one_product_of_a_group_that_was_picked_can_still_be_chosen(heading):
    rows = "A,{day},X,can,1,10", "A,{day},X,glass,2,20", "A,{day},Y,can,1,9"
    table = weekly(f"Store,Date,Brand,{heading},Price,Units", *rows)
    assert not asked(reading_of(table, "history", where="Brand:X"), "product").needed
    for label, units in (("glass", 20), ("All", 30)):
        reading = answered(table, "history", "product", label, where="Brand:X")
        assert (sold(reading), reading.questions) == ([units] * 3, [])


def test_rows_finer_than_the_zone_and_returns_are_summed_with_a_notice():
    counties, cities = reading_of("cities-in-counties.csv", columns="zone:county"), reading_of("cities-in-counties.csv")
    assert (counties.zone_count, cities.zone_count, sold(counties)) == (2, 4, sold(cities))
    assert "rows_summed" in [notice.code for notice in counties.notices]
    assert reading_of("duplicate-row.csv").summed[0].rows == [11, 42]
    assert not reading_of("one-return.csv").errors  # the fit sets that period aside
    returned = reading_of(weekly("date,price,units", "{day},5,10", "{day},4,-1"), "history")
    assert (sold(returned), returned.periods[0].price) == ([9] * 3, 5)


def test_order_lines_become_weeks_and_a_week_without_one_sold_nothing():
    days = [MONDAY + datetime.timedelta(days=day) for day in range(-2, 70) if not 14 <= day < 21]
    lines = (
        f"{i}{hour},{day}T{hour}:30:00Z,{price},{units}"
        for i, day in enumerate(days)
        for hour, price, units in ((10, 5, 1), (14, 2, 2))
    )
    table = "\n".join(["Invoice,Time,Unit price,Qty", *lines])
    reading = reading_of(table, "history")
    assert (sold(reading), reading.periods[0].price, reading.periods[0].start) == ([21, 21, 0, *[21] * 7], 3, MONDAY)
    assert left_out(reading) == {"part": [2, 3, 4, 5]}
    assert len(answered(table, "history", "period_unit", "By day").periods) == 72


def test_the_size_of_a_bundle_is_not_the_units():
    reading = reading_of("bundle-size.csv", where="UPC:7000000001")
    assert (roles_in(reading)["MOVE"], roles_in(reading)["QTY"]) == ("units", "bundle")
    assert read_history(body_of("bundle-size.csv"), where=["UPC:7000000001"], guess=True).sales[1][3:5] == (2.49, 172)


def test_any_column_can_have_any_role_by_heading_or_by_letter():
    table = "x;;y;y;z\nA;1;20;4;1\nA;2;30;5;0\n"
    reading = reading_of(table, "history", columns="zone:x,period:B,revenue:C,units:D,control:z")
    assert [column.role for column in reading.columns] == ["zone", "period", "revenue", "units", "control"]
    assert [period.price for period in reading.periods] == [5, 6]


def test_an_answer_about_a_column_keeps_the_controls_that_were_guessed():
    table = weekly("Depot,Date,Price,Units,Promo", "A,{day},5,9,0", "B,{day},5,{week},1")
    roles = roles_in(answered(table, "history", "column_zone", "Depot"))
    assert (roles["Depot"], roles["Promo"]) == ("zone", "control")


def test_a_channel_is_mapped_and_a_row_or_a_zone_left_out():
    table = "zone,channel,W1,W2\nN,Retail,1,2\nN,Amazon,10,20\nS,Retail,100,300\n"
    assert sold(answered(table, "forecast", "channel", "None")) == [101, 302]
    season = built(table, channels=["Amazon:online"], skip_rows=["4"], price=50, **TERMS)
    assert units_of(season) == {("N", "store"): [1, 2], ("N", "online"): [10, 20]}
    assert (left_out(season.reading), season.reading.channels) == (
        {"asked": [4]},
        {"Retail": "store", "Amazon": "online"},
    )
    assert reading_of(table, "forecast", channels="Amazon:store", zones="S:N").zone_count == 1


@pytest.mark.parametrize(
    ("labels", "code", "label", "last"),
    [
        ("01/01/2027 01/02/2027 01/03/2027", "periods", "Days", "2027-01-03"),
        ("01/01/2027 01/02/2027 01/03/2027", "periods", "Months", "2027-03-31"),
        ("202701 202702 202703", "periods", "Weeks", "2027-01-24"),
        ("FY27-W01 FY27-W02", "first_day", "2027-01-03", "2027-01-16"),
        ("2027-01-09 2027-01-16", "date_marks", "Its last", "2027-01-16"),
    ],
)
def test_periods_in_doubt_are_asked_about(labels, code, label, last):
    table = "period,price,units\n" + "".join(f"{each},5,9\n" for each in labels.split())
    for source in ("forecast", "history"):
        assert str(answered(table, source, code, label).periods[-1].end) == last


def test_periods_are_never_sorted_as_text_and_the_files_order_can_be_kept():
    table = "week,price,units\nW10,5,1\nW9,5,2\nW11,5,3\n"
    assert sold(reading_of(table, "history")) == [2, 1, 3]
    assert sold(reading_of(table, "history", period_order="file")) == [1, 2, 3]


def test_one_label_that_is_no_date_is_named():
    table = weekly("date,price,units", "{day},5,9", weeks=8) + "2027-02-31,5,9\n"
    assert reading_of(table, "history").errors[0].path == "rows[8].period"
    assert answered(table, "history", "rows", "Leave out").periods[0].start == MONDAY


def test_units_that_only_rise_are_asked_about():
    table = weekly("date,price,units", "{day},5,{week}00", weeks=14)
    assert asked(reading_of(table, "history"), "cumulative").needed
    assert sold(answered(table, "history", "cumulative", "Running")) == [100] * 14
    assert sold(answered(table, "history", "cumulative", "Each"))[-1] == 1400
    assert sold(reading_of("zone,week,units\nNorth,13,50\nNorth,14,60\nNorth,15,75\n", PLAN, cumulative="true")) == [
        10,
        15,
    ]


def test_rows_that_may_have_been_exported_twice_are_asked_about():
    table = weekly("date,price,units", "{day},5,9", "{day},5,9")
    assert [sold(answered(table, "history", "repeats", label)) for label in ("Add", "Take")] == [[18] * 3, [9] * 3]


def test_only_what_is_not_about_one_product_or_one_file_is_offered_for_the_next():
    table = weekly("Shop,Date,SKU,Price,Units", "A,{day},1,5,9", "A,{day},2,5,7")
    reading = reading_of(table, "history", columns="zone:Shop,product:", where="Shop:A", skip_rows="2", repeats="sum")
    assert reading.corrections == {"columns": ["zone:Shop"], "repeats": ["sum"]}
    keys = [reading_of(each, "forecast").headings_key for each in ("zone,W1\nN,1", "Zone,W2,W3\nS,1,2", "area,W1\nN,1")]
    assert keys[0] == keys[1] != keys[2]


def test_a_merged_cell_counts_for_all_its_rows_and_a_hidden_row_can_be_left_out():
    zones = built(body_of("forecast-merged-price.xlsx"), **TERMS).request.instance.zones
    assert zones[0].forecast.store.price == zones[1].forecast.store.price
    reading = reading_of("forecast-hidden-row.xlsx")
    assert (reading.zone_count, reading.notices[0].code) == (3, "hidden_rows")
    assert answered("forecast-hidden-row.xlsx", "forecast", "hidden_rows", "Leave").zone_count == 2


def test_a_header_of_merged_cells_and_a_choice_of_sheets():
    book = openpyxl.Workbook()
    for sheet, units in ((book.active, 10), (book.create_sheet("Other"), 20)):
        for row in (["Store", 2027, None], [None, "Jan", "Feb"], ["A", units, 3]):
            sheet.append(row)
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:C1")
    reading = answered(saved(book), "forecast", "sheet", "Other")
    assert (sold(reading), reading.periods[1].start) == ([20, 3], datetime.date(2027, 2, 1))


def test_a_percent_sign_that_is_only_printed_is_the_value_shown(any_size):
    instance = read_body(Request, body_of("request-literal-percent.xlsx")).instance
    assert 0.01 in instance.contract.model_dump().values()


def test_another_products_sales_are_refused_and_an_error_is_no_empty_cell():
    table = "SKU,zone,week,units\nB,North,14,380\n"
    assert "'B', and the plan is for 'EXAMPLE-1'" in faults_of(read_replan, table.encode(), PLAN)["where"]
    assert sold(answered(table, PLAN, "other_product", "Yes")) == [380]
    assert "#DIV/0!" in faults_of(read_replan, b"zone,week,units\nNorth,14,#DIV/0!\n", PLAN)["rows[0].units"]


def test_actual_sales_bring_their_prices_and_promotions():
    table = "zone,week,units,price,Feature\nNorth,14,5,44.9,yes\nNorth,15,6,oops,\nSouth,15,6,49.9,n/a\n"
    sales = read_replan(table.encode(), PLAN).sales
    assert [(sale.price, sale.promoted) for sale in sales] == [(44.9, True), (None, False), (49.9, None)]
    assert sold(answered("zone,week,units\nNord,14,5\n", PLAN, "zone", "North")) == [5]


def test_a_refusal_keeps_its_reading_on_its_way_from_another_process():
    with pytest.raises(FileRefused) as caught:
        read_history(body_of("numeric-article-codes.csv"), guess=True)
    assert pickle.loads(pickle.dumps(caught.value)).reading == caught.value.reading


def test_the_limit_on_cells_counts_each(monkeypatch):
    monkeypatch.setattr("interchange.sales.sources.MAX_CSV_VALUES", 12)
    assert len(read_history(weekly("date,price,units", "{day},5,9").encode()).sales) == 3
    with pytest.raises(TooLarge, match="12 values"):
        read_history(weekly("date,price,units", "{day},5,9", weeks=4).encode())


@pytest.mark.parametrize(
    "pattern",
    ["%gW%V", "%g%V", "KW %V/%g", "W%V (%d.%m.%Y)", "%d%b%Y", '"%A, %B %d, %Y"', "%s"],
)
def test_weeks_are_dated_however_they_are_spelt(pattern):
    days = [
        datetime.datetime(2026, 12, 7, 12, tzinfo=datetime.UTC) + datetime.timedelta(weeks=week) for week in range(6)
    ]
    table = "week,price,units\n" + "".join(f"{day:{pattern}},5,{day.day}\n" for day in reversed(days))
    reading = reading_of(table, "history")
    assert (sold(reading), reading.periods[0].start) == ([7, 14, 21, 28, 4, 11], days[0].date())


@pytest.mark.parametrize(
    ("table", "start"),
    [
        ("week,price,units\n30.11.-06.12.2026,5,1\n07.12.-13.12.2026,5,2\n14.12.-20.12.2026,5,3", "2026-11-30"),
        (
            "date,price,units\n2027-01-03T23:00:00Z,5,1\n2027-01-10T23:00:00Z,5,2\n2027-01-17T23:00:00Z,5,3",
            "2027-01-04",
        ),
        ("FY,month,price,units\n2027,Nov,5,1\n2027,Dec,5,2\n2027,Jan,5,3", "2026-11-01"),
        ("period,price,units\nFY27 P02 W1,5,3\nFY27 P01 W3,5,1\nFY27 P01 W4,5,2", "None"),
        ("FY,period,price,units\n2026,12,5,1\n2026,13,5,2\n2027,1,5,3", "None"),
        ("week,price,units\n28/12,5,1\n04/01,5,2\n11/01,5,3", "None"),
    ],
    ids=range(6),
)
def test_ranges_and_fiscal_periods_are_in_order(table, start):
    reading = reading_of(table, "history")
    assert (sold(reading), str(reading.periods[0].start)) == ([1, 2, 3], start)


@pytest.mark.parametrize(
    "table",
    [
        "week,Regular price,Promo price,units\n1,5,,1000\n2,5,4,3000",
        "week,List price,Discount %,units\n1,5,0,1000\n2,5,20,3000",
        "week,Price,Units ('000)\n1,5,1\n2,4,3",
        "WEEKNO,PRICEEACH,QUANTITYORDERED,STATUS\n1,5,1000 pcs,Shipped\n2,4,3000 pcs,Shipped\n2,9,7 pcs,Cancelled",
        "week,Qty,Total\n1,1000,5000\n2,3000,12000",
    ],
    ids=range(5),
)
def test_the_price_is_what_was_paid_for_one_unit(table):
    reading = reading_of(table, "history")
    assert (sold(reading), [period.price for period in reading.periods]) == ([1000, 3000], [5, 4])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Valor Unitário", "{price}"),
        ("Gesamtpreis", "{revenue}"),
        ("Ventes", "{revenue}"),
        ("Valor,Valor a pagar", "{price},{revenue}"),
        ("Endpreis,Listenpreis", "{revenue},{price}"),
        ("Τιμή,Αξία", "{price},{revenue}"),
        ("Custo,Custo da linha,Τιμή,Αξία", "2,{cost},{price},{revenue}"),
    ],
)
def test_the_price_of_one_is_told_from_the_money_for_all(headings, cells):
    rows = [(1, 10, 5), (2, 30, 4), (3, 12, 5), (4, 20, 4.5)]
    lines = [f"{t},{n},{cells.format(price=price, revenue=n * price, cost=2 * n)}" for t, n, price in rows]
    reading = reading_of("\n".join([f"week,Quantidade,{headings}", *lines]), "history")
    assert (sold(reading), [period.price for period in reading.periods]) == ([10, 30, 12, 20], [5, 4, 5, 4.5])
    assert reading.questions == []


def test_a_price_that_rises_in_step_with_the_units_is_asked_about():
    table = "week,qty,price\n" + "".join(f"{t},{n},{n * 5}\n" for t, n in enumerate([1, 3, 2, 1, 6, 2, 1, 4], 1))
    assert {period.price for period in answered(table, "history", "price_paid", "For all").periods} == {5}
    assert answered(table, "history", "price_paid", "For one").questions == []
    assert reading_of("blank-date-heading.csv").questions == []


@pytest.mark.parametrize(
    "header",
    [
        ",,2026 год,,2027 год,\nТовар,,Ноябрь,Декабрь,Январь,Февраль",
        "Товар,,noviembre de 2026,diciembre de 2026,enero de 2027,febrero de 2027",
        "Товар,,ноябрь 2026 г.,декабрь 2026 г.,январь 2027 г.,февраль 2027 г.",
    ],
    ids=range(3),
)
def test_a_word_that_goes_with_the_year_leaves_a_month_a_month(header):
    reading = reading_of(f"{header}\nЧайник,Цена,5,4,5,6\n,Кол-во,10,30,12,7\n", "history")
    assert (sold(reading), [period.price for period in reading.periods]) == ([10, 30, 12, 7], [5, 4, 5, 6])
    assert reading.periods[0].start == datetime.date(2026, 11, 1)


def test_uneven_dates_are_those_of_orders_if_other_products_have_others():
    days = [MONDAY + datetime.timedelta(days=day) for day in range(140)]
    rare = (0, 11, 40, 57, 101, 139)
    table = "Date,SKU,Price,Units\n" + "".join(f"{day},{'R' if t in rare else 'C'},5,2\n" for t, day in enumerate(days))
    reading = reading_of(table, "history", where="SKU:R")
    assert (reading.period_unit, len(sold(reading)), reading.units) == ("week", 20, 12)


def test_sales_that_are_whole_multiples_of_the_price_are_money():
    assert sold(reading_of("week,Price,Sales\n1,4.99,49.90\n2,3.99,43.89", "history")) == [10, 11]


@pytest.mark.parametrize(
    "table",
    [
        "Row Labels,Sum of Units\nN,40\nJan,10\nFeb,30\nS,79\nJan,70\nFeb,9\nGrand Total,119",
        "Region,Store,Jan,Feb\nN,A,4,10\n,B,6,20\nN Total,,10,30\nS,C,70,9\nS Total,,70,9",
        "zone,Jan,Feb\nPrice,5,4\nN,10,30\nS,70,9\nAverage,40,19.5\nAll regions,80,39",
        "zone,Jan Actual,Jan Forecast,Feb Actual,Feb Forecast\nN,1,10,2,30\nS,3,70,4,9",
    ],
    ids=range(4),
)
def test_a_pivot_table_is_read_in_any_of_its_forms(table):
    assert units_of(built(table, price=5, **TERMS)) == {("N", "store"): [10, 30], ("S", "store"): [70, 9]}


def test_a_name_with_total_in_it_need_not_be_a_total():
    table = "Product,week,price,units\nColgate Total,1,5,90\nOther,1,5,10\n"
    assert asked(reading_of(table, "history"), "product").choices[0].label == "Colgate Total"
    assert sold(reading_of("zone,week,price,units\nTotal US,1,5,90\nTotal US,2,5,10\n", "history")) == [90, 10]


def test_a_column_that_describes_the_zones_holds_no_products():
    table = "zone,Description,Category,price,W1,W2\n1,Town centre,A,5,1,2\n2,Airport,B,6,3,5\n"
    assert sold(reading_of(table, "forecast")) == [4, 7]


def test_products_are_known_by_their_prices_where_no_heading_names_them():
    table = weekly("Order,Date,What,Price,Qty", "{week}1,{day},kettle,49,1", "{week}2,{day},mug,4,3", weeks=6)
    assert [choice.label for choice in asked(reading_of(table, "history"), "product").choices[:2]] == ["kettle", "mug"]


def test_zones_with_a_column_for_each_measure_and_a_table_without_a_header_are_read_by_answers():
    table = weekly("Date,North,,South,\n,Units,Price,Units,Price", "{day},10,5,20,2")
    reading = answered(table, "history", "column_units", "Each")
    assert (sold(reading), reading.zone_count, reading.periods[0].price) == ([30] * 3, 2, 3)
    bare = weekly("", "{day},4.99,10").lstrip()
    assert sold(answered(bare, "history", "column_units", "Column C", columns="price:B")) == [10] * 3


def zipped(*names):
    with zipfile.ZipFile(body := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return body.getvalue()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "This is a PDF"),
        (b"\x89PNG\r\n\x1a\n", "This is a picture"),
        (zipped("[Content_Types].xml", "word/document.xml"), "This is a Word document"),
        (zipped("sales.csv"), "This is a ZIP archive"),
        (b" \n", "The file is empty"),
    ],
    ids=range(5),
)
def test_what_is_no_table_is_named_in_a_planners_words(body, words):
    for read in (read_history, partial(read_body, Request)):
        with pytest.raises(Unreadable) as caught:
            read(body)
        assert versions(pickle.loads(pickle.dumps(caught.value)).marked)[1].startswith(words)


def test_a_plan_that_was_downloaded_is_no_history():
    plan = solve_request(PLAN)
    files = [write_plan(plan, PLAN.instance, kind).content for kind in ("csv", "xlsx")]
    for body in (*files, plan.model_dump_json().encode()):
        assert "This is a plan" in faults_of(read_history, body)["rows"]


def test_too_long_a_season_for_its_zones_is_refused_before_it_is_built():
    table = "zone,units\n" + "".join(f"z{zone},{1000 + zone}\n" for zone in range(2000))
    assert "at most 55 periods" in faults_of(built, table, periods=400, price=50, **TERMS)["periods"]
