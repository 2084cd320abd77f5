import io
import json
import zipfile

import pytest

from interchange import TooLarge, Unreadable, read_body, write_request, write_template
from solver_core import Request
from solver_core.schema import Uncertainty
from tests.support.files import ROOT, faults_of, opened, saved, small_request, with_value

CASES = [*sorted((ROOT / "tests" / "cases").glob("options-*.json")), ROOT / "tests" / "cases" / "rules-replan.json"]
TEMPLATE = write_template().content
CLEAN = Request.model_validate(small_request())


def round_trip(request):
    return read_body(Request, write_request(request).content)


def setting(workbook, name):
    return next(row[1] for row in workbook["Settings"].iter_rows() if row[0].value == name)


def repacked(name, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(TEMPLATE)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return out.getvalue()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_a_case_survives_the_round_trip(case):
    request = Request.model_validate(json.loads(case.read_text()))
    assert round_trip(request) == request


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("options", {"method": "exact", "seed": 2**63 - 1, "gap": 0, "anticipate": False}),
        ("callback_url", "https://erp.example/hook?a=1&b=2"),
        ("baseline", None),
        ("baseline.lead_times", [2, [1, 2, 3, 4]]),
        ("baseline.lead_times", {"North": [1, 2, 3, 4], "South": 2.5}),
        ("instance.prices", [49.9, 0.1 + 0.2, 1e-9, 49.9]),
        ("instance.factory.capacity", {"min": 0, "max": 1e15}),
        ("instance.rules.direct_price.pinned", [None, None, None, None]),
        ("instance.periods.0", {"label": "zone", "start": "1900-01-01"}),
        ("instance.periods", None),
        ("instance.zones.0.demand", {}),
        ("uncertainty", {"season": 0.15, "price_sensitivity": 0.2, "draws": 500}),
        ("instance.contract.retailer_min_trading_margin", -12.5),
        ("instance.zones.1.id", "north"),
        ("instance.zones.1.id", "Total"),
    ],
)
def test_an_unusual_value_survives_the_round_trip(path, value):
    request = Request.model_validate(with_value(small_request(), path, value))
    assert round_trip(request) == request


def test_odd_names_and_values_stay_what_they_are_for_either_reader(any_size):
    data = with_value(small_request(), "instance.periods.0.start", "1900-01-01")
    data["options"] = {"seed": 2**63 - 1, "gap": 0.1 + 0.2, "anticipate": False}
    names = ("=1+1", "007", "<r>&</r>", "a\r\nb", "#N/A")
    data["instance"]["zones"] = [data["instance"]["zones"][0] | {"id": name} for name in names]
    content = write_request(request := Request.model_validate(data)).content
    assert read_body(Request, content) == request
    cells = [cell for sheet in opened(content) for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_a_workbook_as_people_edit_it_gives_the_clean_request():
    workbook = opened(TEMPLATE)
    setting(workbook, "contract.dropship_share").value = "20 %"
    setting(workbook, "prices.min").value = "34,90 €"
    setting(workbook, "factory.schedule").value = "Flexible "
    periods, zones, demand, sizes = (workbook[name] for name in ("Periods", "Zones", "Demand", "Market size"))
    periods["C6"], periods["D6"], periods["C8"] = "05/04/2027", 46488, "19/04/2027"
    periods.move_range("A6:F6", rows=5)
    zones.insert_rows(1, 3)
    zones["A8"], zones["K8"], zones["K9"] = "Zone ", "Owner", "Sales team"
    demand.move_range("C5:C13", cols=4)
    demand["D5"], demand["B6"], demand["A10"] = "Price sensitivity (per EUR)", "STORE", "south"
    demand.merge_cells("A6:A9")
    sizes.append(["Total", "=SUM(B6:B7)"])
    sizes.title = "market_size"
    workbook.create_sheet("My sums", 0)["A1"] = "=1/0"
    setting(workbook, "uncertainty.zone").value = "10%"
    assert read_body(Request, saved(workbook)) == CLEAN.model_copy(update={"uncertainty": Uncertainty(zone=0.1)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sheet", "cell", "value", "path", "cause"),
    [
        ("Zones", "C7", -1, "instance.zones[1].store.transport_cost", "negative"),
        ("Demand", "D6", None, "instance.zones[0].demand.store.price_sensitivity", "empty"),
        ("Zones", "G6", "#REF!", "instance.zones[0].store.capacity", "not a number"),
        ("Zones", "G6", "=B6*2", "instance.zones[0].store.capacity", "no saved result"),
        ("Zones", "F5", "store.opening_stok", "instance.zones", "Did you mean 'store.opening_stock'"),
        ("Market size", "D7", "1,250", "instance.zones[1].market_size[2]", "ambiguous"),
        ("Market size", "E5", 7, "instance.zones", "Period 4 is due"),
        ("Demand", "A11", "Suoth", "instance.zones", "Did you mean 'South'"),
        ("Demand", "B7", "store", "instance.zones", "Duplicate of row 6"),
        ("Demand", "E6", 0.2, "instance.zones", "no lead time"),
        ("Periods", "C6", "03/04/2027", "instance.periods[0].start", "ambiguous"),
        ("Periods", "E7", 50, "instance.rules.direct_price.pinned[1]", "not on the price list"),
        ("Periods", "F7", None, "baseline.direct_prices[1]", "empty"),
        ("Lists", "A6", 40, "instance.prices", "also given as a range"),
    ],
)
def test_a_fault_names_its_sheet_and_cell(sheet, cell, value, path, cause):
    workbook = opened(TEMPLATE)
    workbook[sheet][cell] = value
    message = faults_of(read_body, Request, saved(workbook))[path]
    assert message.startswith(f"Sheet '{sheet}', cell {cell}: ")
    assert cause in message


def test_a_misspelt_or_contradictory_setting_is_never_ignored():
    workbook = opened(TEMPLATE)
    workbook["Settings"].append(["rules.direct_price.max_chnage", 4])
    setting(workbook, "factory.capacity.max").value = 900
    faults = faults_of(read_body, Request, saved(workbook))
    assert "Did you mean 'rules.direct_price.max_change'" in faults[""]
    assert "as one number" in faults["instance.factory.capacity"]


def test_a_deleted_column_or_setting_is_named():
    workbook = opened(TEMPLATE)
    workbook["Periods"].delete_cols(6)
    faults = faults_of(read_body, Request, saved(workbook))
    assert faults["baseline.direct_prices"].startswith("Sheet 'Periods', column 'baseline_price': ")
    workbook["Settings"].delete_rows(setting(workbook, "factory.unit_cost").row)
    faults = faults_of(read_body, Request, saved(workbook))
    assert faults["instance.factory.unit_cost"].startswith("Sheet 'Settings', setting 'factory.unit_cost': ")


def test_a_zone_that_was_forgotten_on_another_sheet_is_refused():
    workbook = opened(TEMPLATE)
    workbook["Demand"].delete_rows(10, 4)
    workbook["Market size"].delete_rows(6)
    assert faults_of(read_body, Request, saved(workbook)) == {
        "instance.zones[0].market_size": "Sheet 'Zones', cell A6: Has no row on the sheet 'Market size': add one.",
        "instance.zones[1].demand": "Sheet 'Zones', cell A7: Has no row on the sheet 'Demand': add one.",
    }


def test_a_missing_sheet_is_named():
    workbook = opened(TEMPLATE)
    del workbook["Demand"], workbook["Forecast"]
    assert "no sheet named Demand" in faults_of(read_body, Request, saved(workbook))[""]


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    body = repacked("xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 400_000)
    assert read_body(Request, body) == CLEAN
    with pytest.raises(TooLarge, match="unpacks"):
        read_body(Request, body, max_bytes=100_000)


def test_a_workbook_with_too_many_cells_is_refused():
    body = repacked("xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</row>", b"<c/>" * 2_000_001 + b"</row>", 1))
    with pytest.raises(TooLarge, match="cells"):
        read_body(Request, body)


@pytest.mark.slow
def test_a_sheet_with_too_many_rows_is_refused():
    rows = b"<row><c><v>1</v></c></row>" * 20_000
    body = repacked("xl/worksheets/sheet4.xml", lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))
    with pytest.raises(TooLarge, match="Sheet 'Zones' has more than the limit of 20,000 rows"):
        read_body(Request, body)


def test_xml_entities_are_refused(any_size):
    body = repacked("xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1))
    with pytest.raises(Unreadable):
        read_body(Request, body)
