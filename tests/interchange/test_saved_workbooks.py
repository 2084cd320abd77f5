"""Workbooks with percentages, totals and footnotes, and in other formats than xlsx."""

import io
import zipfile

import pytest

from interchange import TooLarge, Unreadable, preview_reading, read_body, read_history
from solver_core import Request
from tests.support.files import FILES, faults_of, opened, saved

TEMPLATE = (FILES / "template.xlsx").read_bytes()
XLS = (FILES / "template.xls").read_bytes()
ENCRYPTED_ENTRY = "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0") + b"\x22"
CLEAN = read_body(Request, TEMPLATE)
MAX_CHANGE = "instance.rules.direct_price.max_change"


def edited(sheet, **cells):
    workbook = opened(TEMPLATE)
    for cell, value in cells.items():
        workbook[sheet][cell] = value
    return saved(workbook)


def ods(rows, more=None):
    names = ("office", "table", "text")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    content = f'<office:document {spaces}><table:table table:name="Sales">{rows}</table:table></office:document>'
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, text in (parts | (more or {})).items():
            archive.writestr(name, text)
    return out.getvalue()


def row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def text(words):
    return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def number(value, times=1):
    repeats = f'table:number-columns-repeated="{times}"'
    return f'<table:table-cell office:value-type="float" office:value="{value}" {repeats}/>'


HEADER = row(*map(text, ["zone", "period", "channel", "price", "units", "market_size"]))


@pytest.mark.parametrize(
    "name", ["footnote.xlsx", "total-column.xlsx", "unlabelled-total-row.xlsx", "template.ods", "template.xls"]
)
def test_a_file_is_read_as_the_clean_template(name):
    assert read_body(Request, (FILES / name).read_bytes()) == CLEAN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("Market size", {"B8": 700, "C8": 930, "D8": 1080, "E8": 730, "F6": 1950, "F7": 1490, "A9": "* In people"}),
        ("Market size", {"F5": "Season", "F6": 1950, "F7": 1490}),
        ("Zones", {"A8": "Total", "B8": 260, "C8": "=SUM(C6:C7)", "A10": "Checked", "A11": "twice"}),
        ("Demand", {"A14": "Source: last year's fit"}),
        ("Periods", {"F10": 47.4, "A12": "Prices include tax"}),
        ("Lists", {"B10": "Working days"}),
        ("Baseline lead times", {"A9": "Not used this year"}),
    ],
)
def test_totals_and_footnotes_are_passed_over_on_every_sheet(sheet, cells):
    assert read_body(Request, edited(sheet, **cells)) == CLEAN


@pytest.mark.parametrize(
    ("sheet", "cells", "cause"),
    [
        ("Market size", {"B8": 700, "C8": 5, "D8": 5, "E8": 5}, "cell A8: The row names no zone"),
        ("Market size", {"F5": "W18", "F6": 300, "F7": 200}, "cell F5: Unknown column"),
        ("Zones", {"A8": "West"}, "cell A8: Has no row on the sheet"),
        ("Zones", {"A8": "Total Sports", "B8": 99}, "cell A8: Has no row on the sheet"),
        ("Lists", {"B10": "7 days"}, "cell B10: '7 days' is not a number"),
    ],
)
def test_what_could_be_data_is_never_passed_over(sheet, cells, cause):
    assert any(cause in message for message in faults_of(read_body, Request, edited(sheet, **cells)).values())


def test_the_last_of_a_list_is_no_total():
    assert read_body(Request, edited("Lists", B9=7)).instance.lead_times == [1, 2, 4, 7]


def test_a_percentage_where_money_is_due_is_refused_with_its_cell(any_size):
    faults = faults_of(read_body, Request, (FILES / "max-change-10-percent.xlsx").read_bytes())
    assert faults[MAX_CHANGE].startswith("Sheet 'Settings', cell B35: Is shown as a percentage")


@pytest.mark.parametrize("name", ["percent-and-error.ods", "percent-and-error.xls"])
def test_other_formats_keep_their_percentages_and_errors(name):
    faults = faults_of(read_body, Request, (FILES / name).read_bytes())
    assert faults.keys() == {MAX_CHANGE, "instance.zones[0].store.capacity"}
    assert "cell B35: Is shown as a percentage" in faults[MAX_CHANGE]
    assert "cell G6: '#DIV/0!' is not a number" in faults["instance.zones[0].store.capacity"]


def test_in_history_only_a_control_may_be_in_percent(any_size):
    workbook = opened(TEMPLATE)
    sheet = workbook.create_sheet("Sales")
    sheet.append(["zone", "period", "channel", "price", "units", "market_size", "discount"])
    sheet.append(["a", 1, "store", 5, 0.25, 10, 0.1])
    sheet.append([None, None, None, None, 0.25, 10])
    sheet["G2"].number_format, sheet["D2"].number_format = "0.0%", "0.0_%"
    assert read_history(saved(workbook), controls=["discount"]).sales == [(0, 0, 0, 5, 0.25, 10, 0, (0.1,))]
    sheet["E2"].number_format = "0%"
    assert "cell E2: Is shown as a percentage" in faults_of(read_history, saved(workbook))["rows[0].units"]


def test_history_is_read_from_ods_with_its_repeats():
    sale = row(text("St<text:s/><text:span>Ives</text:span>"), number(1), text("store"), number(5, times=2), number(9))
    history = read_history(ods(row("<table:table-cell/>", times=3) + HEADER + sale + row(times=1_048_000)))
    assert (history.zones, history.sales) == (["St Ives"], [(0, 0, 0, 5, 5, 9, 0, ())])


@pytest.mark.parametrize(
    ("rows", "limit"), [(row(number(1, times=400), times=10**9), "cells"), (row(number(1, times=10**9)), "columns")]
)
def test_repeats_past_a_limit_are_refused(rows, limit):
    with pytest.raises(TooLarge, match=limit):
        read_history(ods(HEADER + rows))


def test_a_password_is_named_as_the_cause():
    with pytest.raises(Unreadable, match="password"):
        read_body(Request, ods("", {"META-INF/manifest.xml": "<manifest:encryption-data/>"}))
    locked = XLS.replace("Workbook\0".encode("utf-16-le").ljust(64, b"\0") + b"\x12", ENCRYPTED_ENTRY)
    with pytest.raises(Unreadable, match="password"):
        read_body(Request, locked)


def test_an_xls_file_whose_sectors_form_a_loop_is_refused():
    damaged = bytearray(XLS)
    short_sectors = 512 * (1 + int.from_bytes(XLS[60:64], "little"))
    damaged[56:60] = (2**20).to_bytes(4, "little")  # every stream under this size lies in short sectors
    damaged[short_sectors : short_sectors + 512] = bytes(512)  # and each of those leads to the first
    with pytest.raises(Unreadable, match="save it as"):
        read_body(Request, bytes(damaged))


def test_an_open_document_has_merged_cells_and_hidden_rows_too():
    merged = number(5).replace("/>", ' table:number-rows-spanned="2"/>')
    hidden = row(text("E"), number(6), number(3)).replace(">", ' table:visibility="collapse">', 1)
    rows = row(*map(text, ["zone", "price", "W1"])) + row(text("N"), merged, number(1))
    reading = preview_reading(ods(rows + row(text("S"), "<table:covered-table-cell/>", number(7)) + hidden), "forecast")
    assert (reading.revenue, reading.questions[0].choices[1].parameters) == (5 * 8 + 6 * 3, {"skip_rows": "4"})
