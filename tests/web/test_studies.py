import re

from playwright.sync_api import expect

from tests.support.files import opened
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import endless_season, small_season
from tests.web.steps import euros, figure, open_editor, press, roughly, rows, save, submit, wait_for_status


def test_a_contract_study_from_its_grid_to_one_cells_plan(page, api):
    open_editor(page, small_season(uncertainty={"season": 0.1}))
    page.get_by_label("Contract study").check()
    page.get_by_label("Wholesale prices to try").fill("52, 55")
    page.get_by_label("Dropship shares to try").fill("20")
    study = submit(page)
    wait_for_status(page, "Done")
    result = api.get(f"{study}/result").json()
    best = result["recommended"]["manufacturer"]

    assert "uncertainty" not in api.get(f"{study}/request").json()
    expect(figure(page, "Recommended for the manufacturer")).to_contain_text(euros(best["wholesale_price"]))
    expect(rows(page, "All contracts").locator("td:nth-child(2)")).to_contain_text(
        ["Yes" if row["viable"] else "No" for row in result["rows"]]
    )
    expect(figure(page, "Today's contract")).to_have_text("€55, 20% share")
    expect(page.get_by_role("columnheader", name="Retailer against today")).to_be_visible()
    assert opened(save(page, "Download the study")[1])["Summary"]["B5"].value == best["profit"]["manufacturer"]
    heat_map = page.locator(".chart:has(canvas)")
    top_right = {"x": heat_map.bounding_box()["width"] - 30, "y": 20}
    heat_map.hover(position=top_right)
    expect(page.locator(".tooltip")).to_contain_text("Wholesale price 55, dropship share 20%")
    heat_map.click(position=top_right)
    expect(figure(page, "Manufacturer's profit")).to_have_text(euros(result["rows"][-1]["profit"]["manufacturer"]))
    page.get_by_role("link", name="Part of a study").click()
    page.wait_for_url(f"**{study}")


def test_a_sensitivity_study_has_its_largest_change_on_top(page, api):
    request = small_season()
    for zone in request["instance"]["zones"]:
        zone["demand"] = {"direct": zone["demand"]["direct"]}
    open_editor(page, request)
    page.get_by_label("Sensitivity study").check()
    page.get_by_label("Direct price today").fill("81.99")
    study = submit(page)
    wait_for_status(page, "Done")
    changes = {row["name"]: row["change"]["manufacturer"] for row in api.get(f"{study}/result").json()["rows"]}
    largest = max(changes, key=lambda name: abs(changes[name]))

    assert {"direct price sensitivity +20% at 81.99", "direct price sensitivity -20% at 81.99"} < changes.keys()
    expect(figure(page, "Largest gain")).to_have_text(f"+{euros(max(changes.values()))}")
    expect(figure(page, "Largest loss")).to_have_text(f"−{euros(-min(changes.values()))}")
    page.locator(".chart:has(canvas)").hover(position={"x": 600, "y": 50})
    assert largest == "direct attraction +0.2"
    expect(page.locator(".tooltip strong")).to_have_text("Direct 22% more attractive")
    expect(rows(page, "All cases").filter(has_text="Direct 18% less attractive")).to_have_count(1)


def test_scenarios_are_added_and_removed_and_show_their_risk(page, api):
    open_editor(page, small_season(uncertainty={"season": 0.1, "draws": 50}))
    page.get_by_role("radio", name="Scenarios").check()
    page.get_by_label("What if demand is not as forecast?").check()
    press(page, "Remove Customers +20%")
    page.get_by_label("What changes").select_option(label="Capacity")
    page.get_by_label("By how much").fill("-100")
    page.get_by_role("button", name="Add", exact=True).click()
    study = submit(page)
    wait_for_status(page, "Done")

    table = rows(page, "All cases")
    expect(table.locator("th")).to_have_text(["Base", "Customers −20%", "Unit cost +10%", "Capacity −100%"])
    expect(table.last).to_contain_text("Infeasible")
    base = api.get(f"{study}/result").json()["rows"][0]
    expect(table.first).to_contain_text(roughly(base["risk"]["profit"]["p10"]))


def test_a_stopped_study_keeps_its_rows_and_warns_about_them(page, api):
    study = api.post("/studies", json=endless_season() | {"kind": "sensitivity"}).json()
    try:
        page.goto(f"/#/studies/{study['id']}")
        expect(page.get_by_text("of 13 plans made.")).to_be_visible()
        press(page, "Stop and keep the rows so far")
        wait_for_status(page, "Stopped")
    finally:
        api.post(study["links"]["cancel"])
    expect(page.get_by_text("Before you decide")).to_be_visible()
    expect(rows(page, "All cases")).to_have_count(13)


def test_a_study_of_a_range_has_each_retailer_and_leads_to_its_portfolios(page, api):
    source = api.post("/portfolios", json=two_at_two_retailers()).json()
    page.goto(f"/#/portfolios/{source['id']}")
    press(page, "Edit a copy")
    page.get_by_label("Contract study").check()
    page.get_by_label("Whose terms to vary").select_option(label="chain")
    page.get_by_label("Changes in wholesale price to try").fill("-5, 0")
    study = submit(page)
    wait_for_status(page, "Done")
    request = api.get(f"{study}/request").json()
    assert (request["retailer"], request["wholesale_changes"]) == ("chain", [-0.05, 0])
    assert all(product["start"] for product in request["products"])
    table = rows(page, "All contracts")
    expect(table.locator("th")).to_contain_text(["5.0%", "As today"])
    expect(page.get_by_role("columnheader", name="outlet against today")).to_be_visible()
    table.get_by_role("link", name="As today").click()
    expect(page.get_by_role("heading", name="wholesale price as today")).to_be_visible()
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    page.get_by_role("link", name="Part of a study").click()
    page.wait_for_url(f"**{study}")

    press(page, "Edit a copy")
    expect(page.get_by_label("Contract study")).to_be_checked()
    page.get_by_role("radio", name="Scenarios").check()
    for name in ("Customers −20%", "Customers +20%", "Unit cost +10%"):
        press(page, f"Remove {name}")
    page.get_by_label("What changes").select_option(label="Capacity of line")
    page.get_by_label("By how much").fill("-100")
    page.get_by_role("button", name="Add", exact=True).click()
    submit(page)
    wait_for_status(page, "Done")
    expect(rows(page, "All cases").last).to_contain_text(re.compile("Capacity of line −100%.*Infeasible"))
