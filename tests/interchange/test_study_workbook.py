from interchange import write_study
from solver_core.schema.plan import Profit
from solver_core.studies import Digest, Outcome
from tests.studies.helpers import result_of, study
from tests.support.files import opened


def earning(manufacturer, retailer, **more):
    profit = Profit(manufacturer=manufacturer, retailer=retailer, supply_chain=manufacturer + retailer)
    return Outcome("succeeded", digest=Digest(profit=profit, gap=0, absolute_gap=0, production=40, **more))


def records(sheet):
    headings, *rows = list(sheet.values)[3:]
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_contract_studys_workbook_has_its_recommendation_its_notes_and_every_row():
    request = study("contract", wholesale_prices=[134, 137], dropship_shares=[0.2])
    risk = {"profit": {"mean": 90, "p10": 70, "p50": 92, "p90": 105}, "hedged_profit": None}
    closed = Outcome("infeasible", error="Raise factory.capacity.", error_wording="Raise “Capacity”.")
    result = result_of(request, earning(100, 10, risk=risk), closed, earning(120, 15), Outcome("queued"))
    download = write_study(result, request.instance)
    workbook = opened(download.content)
    summary = list(workbook["Summary"].values)

    assert download.filename == "contract-study.xlsx"
    assert summary[3][0] == "Recommended for the manufacturer"
    assert summary[4] == ("Wholesale price 134, dropship share 20%", 120, 15, 135)
    assert {note.message for note in result.notes if note.code == "partial"} < {row[0] for row in summary}
    assert summary[-1][0] == "Wholesale price 137, no dropship: Raise “Capacity”."
    profits = records(workbook["Profits"])
    assert [row["Manufacturer against the benchmark"] for row in profits] == [0, None, 20, None]
    assert [row["Viable"] for row in profits] == ["yes", "no", "yes", None]
    assert [row["Production"] for row in records(workbook["Operations"])] == [40, None, 40, None]
    assert [row["As planned: 1 in 10 is below"] for row in records(workbook["Risk"])] == [70, None, None, None]


def test_a_recommendation_is_shown_against_today():
    request = study("contract", wholesale_prices=[134], dropship_shares=[0.2], include_current=True)
    result = result_of(request, earning(100, 10), earning(120, 15), earning(90, 40))
    summary = list(opened(write_study(result, request.instance).content)["Summary"].values)
    assert summary[5] == ("Against today", 30, -25, 5)


def test_a_scenarios_name_stays_text():
    changes = [{"path": "factory.unit_cost", "add": 1}]
    request = study("scenarios", scenarios=[{"name": "=SUM(A1)", "changes": changes}])
    workbook = opened(write_study(result_of(request, earning(100, 10), earning(70, 10)), request.instance).content)
    assert [row[0] for row in list(workbook["Summary"].values)[6:8]] == ["Largest loss", "=SUM(A1)"]
    assert records(workbook["Profits"])[1]["Manufacturer against the base"] == -30
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
