import json

import pytest

from interchange import ErpNames, write_plan, write_price_list
from solver_core import Instance, Plan, Request, solve_request
from solver_core.schema import Baseline, parse
from solver_core.schema.plan import PlanEvidence
from tests.support.files import ROOT, csv_records, faults_of, opened, with_value
from tests.support.seasons import small_season

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def instance():
    """Five weeks, with a gap before the last."""
    data = json.loads((CASES / "paper-3x5-floor.json").read_text())["instance"]
    days = [("01-04", "01-10"), ("01-11", "01-17"), ("01-18", "01-24"), ("01-25", "01-31"), ("02-08", "02-14")]
    periods = [{"start": f"2027-{start}", "end": f"2027-{end}"} for start, end in days]
    return data | {"sku": "007/ä", "currency": "eur", "periods": periods}


@pytest.fixture
def plan(instance):
    data = json.loads((CASES / "paper-3x5-floor.plan.json").read_text())
    for number, price in enumerate([139.99, 139.99, 135, 135, 135], 1):
        data["periods"][number - 1] |= {"period": number, "direct_price": price}
    data["periods"][0]["zones"][0]["zone"] = "=1+1"
    lines = {"manufacturer": {"sales": 12.0, "production": -2.0}, "retailer": {"sales": 1.0}}
    profit = {"manufacturer": 10.0, "retailer": 1.0, "supply_chain": 11.0}
    quality = {"method": "auto", "seconds": 1, "stop_reason": "optimal", "retailer_regret": 0}
    binding = {"path": "instance.factory.capacity", "message": "At capacity.", "periods": [1], "zones": []}
    additions = {
        "contract": instance["contract"],
        "profit": {"manufacturer": 14.5, "retailer": 2.0, "supply_chain": 16.5},
        "breakdown": lines,
        "quality": quality | dict.fromkeys(["upper_bound", "gap", "absolute_gap"]),
        "warnings": [{"code": "a", "message": "=HYPERLINK(1) loses money."}],
        "baseline": {"status": "feasible", "profit": profit, "breakdown": lines, "keeps_rules": True, "flags": []},
        "uplift": {**profit, "manufacturer": 4.5, "relative": 0.45, "breakdown": lines},
        "explanation": {"binding": [binding], "capacity_value": 2.5},
    }
    return Plan.model_validate(data | additions)


def records(download):
    return csv_records(download.content)


def test_the_plans_csv_has_every_zone_and_period_and_sums_to_its_production(plan, instance):
    rows = records(write_plan(plan, Instance(**instance), "csv"))
    zones = [zone for period in plan.periods for zone in period.zones]
    assert [float(row["dropship_sales"]) for row in rows] == [zone.sales.dropship for zone in zones]
    assert sum(float(row["production"] or 0) for row in rows) == sum(period.production for period in plan.periods)
    assert (rows[0]["zone"], rows[0]["direct_price"]) == ("'=1+1", "139.99")


def test_the_plans_workbook_carries_its_justification_and_no_formula(plan, instance):
    workbook = opened(write_plan(plan, Instance(**instance), "xlsx").content)
    assert workbook.sheetnames == ["Prices", "Summary", "Profit", "Periods", "Zones"]
    summary = {row[0]: row[1:] for row in workbook["Summary"].values}
    assert summary["Manufacturer"] == (14.5, 10, 4.5)
    assert summary["One more unit of capacity a period is worth"][0] == 2.5
    assert {"=HYPERLINK(1) loses money.", "At capacity. (“Capacity”)"} <= summary.keys()
    assert ("Production", -2, -2, -2) in workbook["Profit"].values
    heading, first, *others = list(workbook["Zones"].values)[3:]
    assert dict(zip(heading, first, strict=True))["Store price"] == plan.periods[0].zones[0].store_price
    assert ("=1+1" in first, len(others)) == (True, 14)
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_the_first_sheet_has_the_prices_to_load_beside_todays(plan, instance):
    today = Baseline(direct_prices=[139.99, 138, 138, 138, 130], lead_times=1)
    first = opened(write_plan(plan, Instance(**instance), "xlsx", today).content).worksheets[0]
    headings, title, *rows = list(first.values)[3:]
    assert (headings[3:6], title[0]) == (("Price to load", "Today", "Change"), "Direct price")
    assert [row[3:6] for row in rows[1::3]] == [(139.99, 138, 1.99), (135, 130, 5)]
    assert "First read the warning on the sheet Summary." in first["A2"].value


def test_every_sheet_prints_large_with_its_headings_on_each_page(plan, instance):
    for sheet in opened(write_plan(plan, Instance(**instance), "xlsx").content):
        shown = [each for each in sheet.column_dimensions.values() if not each.hidden]
        width = sum(each.width * (each.max - each.min + 1) for each in shown)
        pages = sheet.page_setup.fitToWidth or 1
        assert width / pages < (140 if sheet.page_setup.orientation == "portrait" else 205)
        assert sheet.print_title_rows or sheet.title == "Summary"
        assert sheet.print_title_cols or pages == 1


def test_the_forecast_error_stands_with_the_proof(plan, instance):
    unknown = dict.fromkeys(["periods", "usual_units", "planned_units"])
    plan.evidence = PlanEvidence(source="history", forecast_error=0.41, zones_left_out=[], message="Off.", **unknown)
    rows = [row[:2] for row in opened(write_plan(plan, Instance(**instance), "xlsx").content)["Summary"].values]
    assert rows[rows.index(("How close to optimal", None)) + 2 :][:2] == [("Forecast error", 0.41), ("Off.", None)]


def test_equal_prices_are_merged_but_not_across_a_gap(plan, instance):
    download = write_price_list(plan, Instance(**instance), "csv")
    assert [list(row.values()) for row in records(download)] == [
        ["007/ä", "EUR", "139.99", "2027-01-04", "2027-01-17"],
        ["007/ä", "EUR", "135", "2027-01-18", "2027-01-31"],
        ["007/ä", "EUR", "135", "2027-02-08", "2027-02-14"],
    ]
    assert download.filename == "007-prices.csv"


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        (
            "odoo",
            "pricelist_id,applied_on,product_id,compute_price,fixed_price,min_quantity,date_start,date_end\n"
            "Web,0_product_variant,007/ä,fixed,139.99,0,2027-01-04 00:00:00,2027-01-17 23:59:59",
        ),
        (
            "dynamics",
            "TradeAgreementJournalNumber,LineNumber,ItemNumber,PriceCustomerGroupCode,Price,PriceCurrencyCode,"
            "SalesPriceQuantity,QuantityUnitSymbol,PriceApplicableFromDate,PriceApplicableToDate,WillSearchContinue\n"
            "J1,1,007/ä,Web,139.99,EUR,1,PC,2027-01-04,2027-01-17,No",
        ),
        (
            "sap",
            "ConditionTable,ConditionType,SalesOrganization,DistributionChannel,Material,ConditionRateValue,"
            "ConditionRateValueUnit,ConditionQuantity,ConditionQuantityUnit,ConditionValidityStartDate,"
            "ConditionValidityEndDate\n304,PPR0,1010,30,007/ä,139.99,EUR,1,PC,20270104,20270117",
        ),
    ],
    ids=["odoo", "dynamics", "sap"],
)
def test_each_erp_gets_its_own_columns(plan, instance, format, expected):
    names = ErpNames(price_list="Web", journal="J1", unit="PC", sales_organization="1010", distribution_channel="30")
    lines = write_price_list(plan, Instance(**instance), format, names).content.decode("utf-8-sig").splitlines()
    assert lines[:2] == expected.splitlines()


def test_odoos_pricelist_stands_once_above_its_rules(plan, instance):
    def rows(format="odoo_pricelist", **names):
        return records(write_price_list(plan, Instance(**instance), format, ErpNames(**names)))

    first, *others = rows(price_list="Web")
    assert (first["name"], first["currency_id"]) == ("Web", "EUR")
    assert first["id"] == rows(price_list="Web")[0]["id"] != rows(price_list="Outlet")[0]["id"]
    assert {(row["id"], row["name"], row["currency_id"]) for row in others} == {("", "", "")}
    for row, rule in zip(rows(external_id="product.list0"), rows("odoo"), strict=True):
        del rule["pricelist_id"], row["id"]
        assert row == {f"item_ids/{field}": value for field, value in rule.items()}
    assert rows(external_id="product.list0")[0]["id"] == "product.list0"


@pytest.mark.parametrize(("currency", "path"), [("JPY", "instance.prices"), ("EUR.", "instance.currency")])
def test_a_price_list_is_refused_in_a_currency_that_cannot_be_meant(plan, instance, currency, path):
    assert list(faults_of(write_price_list, plan, Instance(**instance | {"currency": currency}), "sap")) == [path]


def test_a_price_list_is_refused_with_all_that_is_missing(plan, instance):
    bare = Instance(**instance | {"sku": None, "currency": "€", "periods": None})
    assert faults_of(write_price_list, plan, bare, "odoo").keys() == {
        "instance.sku",
        "instance.currency",
        "instance.periods",
    }
    undated = Instance(**with_value(instance, "periods.2.end", None))
    assert faults_of(write_price_list, plan, undated, "sap").keys() == {"instance.periods[2].end"}


@pytest.mark.parametrize(
    ("key", "in_csv"), [("-A1", "-A1"), ("+Club 2", "+Club 2"), ("-cmd|x!A0", "'-cmd|x!A0"), ("=A", "'=A")]
)
def test_a_price_lists_keys_are_whole_unless_they_could_do_harm_and_always_so_in_a_workbook(key, in_csv):
    request = parse(Request, small_season())
    plan, instance = solve_request(request), request.instance.model_copy(update={"sku": key})
    assert csv_records(write_price_list(plan, instance, "odoo").content)[0]["product_id"] == in_csv
    cell = opened(write_price_list(plan, instance, "odoo", file="xlsx").content).active["C2"]
    assert (cell.value, cell.data_type) == (key, "s")


@pytest.mark.parametrize(
    ("format", "asked", "vat", "first"),
    [
        ("csv", None, "included", {"price": "139.99", "vat": "included", "vat_rate": "0.19"}),
        ("csv", "excluded", "excluded", {"price": "117.64", "vat": "excluded", "vat_rate": "0.19"}),
        ("odoo_pricelist", None, "excluded", {"item_ids/fixed_price": "117.64"}),
        ("odoo", "included", "included", {"fixed_price": "139.99"}),
        ("dynamics", None, "excluded", {"Price": "117.64"}),
        ("sap", None, "excluded", {"ConditionRateValue": "117.64", "ConditionType": "PPR0"}),
        ("sap", "included", "included", {"ConditionRateValue": "139.99", "ConditionType": "PR01"}),
    ],
)
def test_a_price_list_holds_prices_with_or_without_vat_and_says_which(plan, instance, format, asked, vat, first):
    download = write_price_list(plan, Instance(**instance, vat=0.19), format, ErpNames(vat=asked))
    assert records(download)[0].items() >= first.items()
    assert download.vat == vat
    assert download.filename.endswith(f"-VAT-{vat}.csv")


def test_without_vat_a_price_list_does_not_speak_of_it(plan, instance):
    asked, plain = (
        write_price_list(plan, Instance(**instance), "csv", ErpNames(vat=vat)) for vat in ("excluded", None)
    )
    assert (asked, asked.vat) == (plain, None)


def test_a_workbook_says_which_money_has_vat(plan, instance):
    book = opened(write_plan(plan, Instance(**instance, vat=0.077), "xlsx").content)
    for sheet in ("Prices", "Summary"):
        assert any("include VAT of 7.7%" in str(cell) for row in book[sheet].values for cell in row)
