"""Zones, periods and the forecast in the grid."""

from playwright.sync_api import expect

import interchange
from solver_core.schema import Request
from tests.web.steps import (
    HOSTILE,
    PHONE,
    assert_fits_and_stays_text,
    canonical,
    cell,
    drafted,
    kettle,
    open_editor,
    paste,
    press,
    save,
    sheet,
)


def test_typing_and_pasting_reach_the_request_and_a_fault_is_at_its_cell(page, api, refusals):
    refusals.add(422)
    request = kettle()
    forecast = request["instance"]["zones"][0]["forecast"]
    open_editor(page, request)

    sheet(page, "Forecast")
    cell(page, "Chain north · Store", 1).click()
    paste(page, [["1,250", 7], [8, '"9"']])
    page.get_by_label("The mark separates thousands").check()
    page.get_by_role("dialog").get_by_role("button", name="Use it").click()
    forecast["store"]["units"][1:3], forecast["online"]["units"][1:3] = [1250, 7], [8, 9]
    cell(page, "Chain north · Store", 1).click()
    paste(page, [range(13)])
    expect(page.get_by_role("alert")).to_contain_text("You pasted 13 columns, and there is room for 12 from “W40”.")

    sheet(page, "Forecast prices")
    cell(page, "Chain north · Store", 0).click()
    page.keyboard.type("-5\n")
    expect(cell(page, "Chain north · Store", 0).locator(".faulty")).to_have_text("-5")
    sheet(page, "Overview")
    press(page, "Forecast prices, Chain north · Store, W39")
    expect(page.locator(".tabulator-tableholder")).to_be_focused()
    page.keyboard.type("61.5")
    page.keyboard.press("Tab")
    page.keyboard.type("1\n")
    page.keyboard.press("ControlOrMeta+z")
    forecast["store"]["price"] = [61.5, *[59.99] * 12]

    assert canonical(api, drafted(page)) == canonical(api, request)
    workbook = interchange.read_body(Request, save(page, "Download the request: Workbook")[1])
    assert workbook.instance.zones[0].forecast.store.units == forecast["store"]["units"]


def test_new_zones_and_periods_take_the_rest_of_the_season_along(page, api):
    request = kettle()
    zones = request["instance"]["zones"]
    request["baseline"]["lead_times"] = {zone["id"]: [3] * 13 for zone in zones}
    page.set_viewport_size(PHONE)
    open_editor(page, request)

    sheet(page, "Periods")
    press(page, "Add a period")
    expect(cell(page, "W52", 2)).to_have_text("2028-01-02")
    cell(page, "W39", 0).click()
    press(page, "Remove the selected periods")
    cell(page, "W40", 0).click()
    paste(page, [[HOSTILE]])
    sheet(page, "Zones")
    name = """#1 Marks & Spencer (l'été!) "5%" $"""  # on some keyboard, each of these needs no Shift
    cell(page, zones[1]["id"], 0).click()
    page.keyboard.type(name)
    for key in ("Home", "Delete", "End", "Enter", "ArrowUp", "F2", "End", "ArrowLeft", "!", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".tabulator-cell.name")).to_have_text(
        [zones[0]["id"], f"{name[1:-1]}!$", *(zone["id"] for zone in zones[2:])]
    )
    cell(page, zones[-1]["id"], 0).click()
    paste(page, [[HOSTILE, zones[-1]["retailer"], "store"], ["Outlet", "Outlets", "store, dropship"]])
    sheet(page, "Forecast")
    expect(page.get_by_role("columnheader").nth(1)).to_have_text(HOSTILE)
    expect(cell(page, f"{HOSTILE} · Store", 0)).to_be_attached()
    assert_fits_and_stays_text(page)

    edited = canonical(api, drafted(page))
    instance, today = edited["instance"], edited["baseline"]
    units = zones[0]["forecast"]["store"]["units"]
    assert instance["zones"][0]["forecast"]["store"]["units"] == [*units[1:], units[-1]]
    assert [name for name, channel in instance["zones"][-1]["forecast"].items() if channel] == ["store", "dropship"]
    assert instance["retailers"][-1] == instance["retailers"][-2] | {"id": "Outlets"}
    assert today["deals"]["Electrical chain"] == [*request["baseline"]["deals"]["Electrical chain"][1:], None]
    assert list(today["lead_times"]) == [zone["id"] for zone in instance["zones"]]


def test_500_zones_take_one_paste_and_only_the_rows_in_view_are_drawn(page):
    zones = [{"id": f"Z{z}", "forecast": {"store": {"units": [1] * 52, "price": 10}}} for z in range(500)]
    terms = {"contract": {"wholesale_price": 6}, "factory": {"unit_cost": 3}, "customers": {"elasticity": -2}}
    open_editor(page, {"instance": {"prices": [10], "zones": zones, **terms}})
    units = [[z * 100 + t for t in range(52)] for z in range(500)]
    sheet(page, "Forecast")
    cell(page, "Z0 · Store", 0).click()
    paste(page, units)
    expect(cell(page, "Z1 · Store", 2)).to_have_text("102")
    assert page.locator(".tabulator-row").count() < 60
    assert [zone["forecast"]["store"]["units"] for zone in drafted(page)["instance"]["zones"]] == units
