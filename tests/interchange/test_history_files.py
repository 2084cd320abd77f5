import datetime
import gzip
import json

import openpyxl
import pytest

from benchmarks.demand_history import as_csv, simulate
from interchange import TooLarge, Unreadable, read_history
from tests.support.files import faults_of, opened, saved, small_instance

ROWS = [row | {"market_size": row["market_size"] + 1000} for row in simulate(small_instance(), weeks=5)]
CSV = as_csv(ROWS)
HEADER = "zone,period,channel,price,units,market_size\n"


def read(body, **options):
    return read_history(body.encode() if isinstance(body, str) else body, controls=["promotion"], **options)


def respelt(separator=",", **spellings):
    rows = [{name: spellings.get(name, str)(value) for name, value in row.items()} for row in ROWS]
    return as_csv(rows, separator)


def dates_like(pattern):
    return respelt(period=lambda day: f"{datetime.date.fromisoformat(day):{pattern}}")


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.active["A1"] = "Cover"
    for rows in sheets:
        sheet = book.create_sheet()
        for row in [["Sales by zone"], [], list(rows[0]), *(list(row.values()) for row in rows)]:
            sheet.append(row)
    return saved(book)


FILES = {
    "utf-16 with tabs": as_csv(ROWS, "\t").encode("utf-16"),
    "gzip": gzip.compress(CSV.encode("utf-8-sig")),
    "tabs after the commas": CSV.replace(",", ",\t"),
    "old line ends": CSV.replace("\n", "\r"),
    "german": respelt(";", price=lambda price: f"{german(price)} €", market_size=german).encode("cp1252"),
    "american": respelt(price=lambda price: f"${price:.2f}", market_size=lambda size: f"{size:,}"),
    "title, gaps and a total": "sep=,\n[Export], by zone\n\n" + CSV.replace("\n", "\n,,,\n") + "Total,,,,99,99\nPage 1",
    "other headings": CSV.replace(HEADER[:-1], "Region,Week,CHANNEL ,Price (EUR),Qty,Market Size"),
    "other column order": as_csv([dict(reversed(row.items())) for row in ROWS]),
    "letter case": respelt(channel=str.title).replace("North", " NORTH", 1).replace("Dropship", "Drop-ship"),
    "flags in words": respelt(promotion=lambda flag: "Yes" if flag else ""),
    "dashes for no lead time": respelt(lead_time=lambda days: days or "-"),
    "one market size a period": as_csv([row | {"market_size": ""} if i % 4 else row for i, row in enumerate(ROWS)]),
    **{pattern: dates_like(pattern) for pattern in ("%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d", "KW %V/%G")},
    "json": json.dumps(ROWS),
    "json in an envelope": json.dumps({"d": {"results": [{k: str(v) for k, v in row.items()} for row in ROWS]}}),
    "xlsx": workbook([row | {"period": datetime.date.fromisoformat(row["period"])} for row in ROWS]),
}


def test_a_row_is_read_into_its_fields():
    history = read(HEADER[:-1] + ",lead_time,promotion\n007,9,direct,79.99,0,380,2,25%\n007,10,store,80,4,390,,0")
    assert history.zones == ["007"]
    assert history.sales == [(0, 0, 2, 79.99, 0, 380, 2, (0.25,)), (0, 1, 0, 80, 4, 390, 0, (0,))]


@pytest.mark.parametrize("name", FILES)
def test_a_file_as_people_save_it_gives_the_clean_history(name):
    assert read(FILES[name]) == read(CSV)


@pytest.mark.parametrize(
    "periods",
    [
        ("10", "9"),
        ("02/01/2027", "26/12/2026"),
        ("Jan 2027", "Dec 2026"),
        ("W01 2027", "W52 2026"),
        ("2027-01", "2026-12"),
    ],
)
def test_periods_are_put_in_order_of_time(periods):
    body = HEADER + "".join(f"a,{period},store,5,1,10\n" for period in periods)
    assert [sale.period for sale in read_history(body.encode()).sales] == [1, 0]


@pytest.mark.parametrize(
    ("charset", "zones"),
    [
        ("cp1252", ["Köln", "Besançon"]),
        ("cp1250", ["Łódź", "Gdańsk Śródmieście"]),
        ("cp1251", ["Москва", "Санкт-Петербург"]),
        ("cp932", ["東京エリア", "大阪エリア"]),
    ],
)
def test_an_undeclared_code_page_is_guessed_and_the_guess_is_told(charset, zones):
    body = CSV.replace("North", zones[0]).replace("South", zones[1]).encode(charset)
    history = read(body)
    assert (history.zones, [notice.code for notice in history.notices]) == (zones, ["encoding_guessed"])
    assert read(body, content_type=f"text/csv; charset={charset}").notices == []


def test_a_stray_byte_in_utf8_does_not_split_a_zone_in_two():
    body = CSV.replace("North", "Köln").encode().replace("ö".encode(), b"\xf6", 1)
    with pytest.raises(Unreadable, match="Line 2 is not valid UTF-8"):
        read(body)


@pytest.mark.parametrize(
    ("second_row", "path", "message"),
    [
        ("a,1,online,5,7,10", "rows[0].market_size", "(11 over all channels) are above its market size (10)"),
        ("a,1,online,5,1,12", "rows[1].market_size", "Line 3, column F: Differs from line 2"),
        ("a,1,Store,5,1,10", "rows[1].channel", "Duplicate of line 2"),
        ("a,1,amazon,5,1,10", "rows[1].channel", "'amazon' is not a channel"),
        ("a,2,store,5,,10", "rows[1].units", "write 0 if nothing sold"),
        ("a,2,store,5,-1,10", "rows[1].units", "negative"),
        ("a,2,store,0,0,10", "rows[1].price", "even if nothing sold"),
        ("a,2,store,inf,1,10", "rows[1].price", "finite"),
        ("a,2,store,NaN,1,10", "rows[1].price", "finite"),
        ('a,2,store,5,1,"1,250"', "rows[1].market_size", "ambiguous"),
        ("a,2,store,5,50,1,10", "rows[1]", "more values than the header"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(second_row, path, message):
    assert message in faults_of(read_history, f"{HEADER}a,1,store,5,4,10\n{second_row}".encode())[path]


def test_a_large_plain_workbook_is_read_without_the_slow_reader(monkeypatch):
    body = workbook(ROWS)
    monkeypatch.setattr("interchange.tables.xlsx_reader._LARGE", 0)
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert read(body) == read(CSV)


@pytest.mark.parametrize("cell", ["#N/A", "=B1", "soon", datetime.date(2027, 1, 4)])
def test_a_fault_in_a_workbook_names_its_sheet_and_cell(any_size, cell):
    body = workbook([ROWS[0], ROWS[1] | {"promotion": cell}])  # as an empty flag, it would pass for 0
    assert faults_of(read, body)["rows[1].promotion"].startswith("Sheet 'Sheet1', cell H5: ")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("any_size", "stray"),
    [("small", "A1"), ("large", "A1"), ("large", "Z9000"), ("large", "XFD1048576")],
    indirect=["any_size"],
)
def test_a_workbook_of_any_size_is_read_alike(any_size, stray):
    """The last cell is beyond the quick reader, so that case tries the other one too."""
    numbered = [row | {"zone": len(row["zone"]) + (row["zone"] == "North")} for row in ROWS]
    book = opened(workbook([row | {"period": datetime.date.fromisoformat(row["period"])} for row in numbered]))
    book["Sheet1"].insert_cols(1)
    book["Sheet1"][stray] = " "
    assert read(saved(book)) == read(as_csv(numbered))


@pytest.mark.parametrize(
    ("body", "path", "message"),
    [
        (CSV.replace("zone", "depot"), "columns", "'zone' is missing"),
        (CSV.replace("promotion", "promo"), "controls", "'promotion' is missing"),
        (CSV.replace("lead_time", "Price"), "columns", "2 columns could be 'price'"),
        (CSV.splitlines()[0], "rows", "no rows"),
        ("Dear colleague", "columns", "No header"),
        (workbook(ROWS[:4], ROWS[4:8]), "rows", "both hold a history"),
        ('[{"zone": "a", "zone": "b"}]', "rows[0]", "Duplicate key"),
        ("[1, 2]", "rows", "list of one or more objects"),
    ],
    ids=range(8),
)
def test_a_file_without_one_clear_table_is_refused(body, path, message):
    assert message in faults_of(read, body)[path]


def test_json_under_a_comment_is_told_so():
    with pytest.raises(Unreadable, match="no comments"):
        read("// export\n" + json.dumps(ROWS))


def test_too_many_rows_are_refused():
    with pytest.raises(TooLarge, match="2,000,000 rows"):
        read(HEADER + "a\n" * 4_000_001)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(json.dumps(ROWS), "twice"), ({"rows": json.dumps(ROWS)}, "twice"), ({"rows": ["@{zone=a}"]}, "-Depth")],
    ids=range(3),
)
def test_json_that_a_script_has_mangled_gets_its_cause(data, cause):
    assert cause in faults_of(read, json.dumps(data))["rows"]
