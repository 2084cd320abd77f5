"""Planning the rest of a season again, from what was sold."""

from playwright.sync_api import expect

from tests.service.helpers import ended
from tests.support.messages import raw_paths_in
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import small_season
from tests.web.steps import (
    PHONE,
    assert_fits_and_stays_text,
    card,
    drafted,
    drop,
    euros,
    figure,
    paste,
    press,
    rows,
    submit,
    wait_for_status,
)


def sales(plan, periods, factor):
    """So many times what was planned, as rows under their headings."""
    return [["Shop", "Week", "Channel", "Units sold"]] + [
        [zone["zone"], period["label"], channel, round(factor * units)]
        for period in plan["periods"][:periods]
        for zone in period["zones"]
        for channel, units in zone["sales"].items()
    ]


def test_a_file_of_sales_dropped_on_a_plan_becomes_the_next_plan_and_the_two_are_linked(page, api, open_job, refusals):
    refusals.add(422)
    first = open_job(small_season())
    wait_for_status(page, "Done")
    heading, *sold = sales(api.get(first["links"]["plan"]).json(), periods=2, factor=0.8)
    file = "\r\n".join(";".join(map(str, row)) for row in [heading, *sold]).encode()

    drop(page, "sales.csv", file.replace(b"Cologne", b"Colone", 1))
    page.get_by_label("Which of the plan's zones is 'Colone'?").select_option("Cologne")
    expect(card(page, "What was sold")).to_contain_text("2 of 2 zones")
    page.get_by_label("Warehouse stock now").fill("7")
    drop(page, "sales.csv", file)
    expect(page.get_by_label("Warehouse stock now")).to_have_value("")
    expect(page.get_by_label("Periods done").locator(":checked")).to_have_text("2, up to W10")
    page.get_by_label("Periods done").select_option("1")
    units = sum(row[-1] for row in sold if row[1] == "W09")
    expect(card(page, "What was sold")).to_contain_text(f"{units:,} units against")
    stock = page.get_by_label("Warehouse stock now")
    stock.fill("-40")
    press(page, "Make the new plan")
    expect(stock).to_have_accessible_description("Must not be negative: use 0 or more.")
    stock.fill("40")
    second = submit(page)

    expect(card(page, "Plan against actual").locator("canvas")).to_have_count(2)
    request, plan = (api.get(f"{second}/{part}").json() for part in ("request", "plan"))
    review = plan["review"]
    assert (review["periods_done"], review["actual"]["units"]) == (1, units)
    assert request["instance"]["factory"]["opening_stock"] == 40
    whole = euros(review["actual"]["profit"] + plan["profit"]["manufacturer"])
    expect(card(page, "Plan against actual")).to_contain_text(
        f"{review['message']} With this plan, the whole season earns {whole}."
    )
    card(page, "Plan against actual").locator(".chart").first.hover(position={"x": 100, "y": 150})
    expect(page.locator(".tooltip")).to_have_text(f"W09Planned{review['planned']['units']:,.0f}Actual{units:,}")
    expect(figure(page, "Uplift on keeping the earlier plan")).to_be_visible()
    assert "today" not in page.inner_text("main").lower()

    page.get_by_role("link", name="Follows an earlier plan").click()
    page.wait_for_url(f"**/{first['id']}")
    page.get_by_role("status").filter(has_text="was planned again").get_by_role("link").click()
    page.wait_for_url(f"**{second}")
    page.goto(f"/#/replan/{first['id']}")
    expect(page.get_by_text("This plan was replaced")).to_be_visible()
    press(page, "Go on from the latest plan")
    page.wait_for_url(f"**/replan/{second.rpartition('/')[2]}")
    page.goto(f"/#{second}")
    press(page, "Edit a copy")
    assert drafted(page)["review"] == request["review"]
    page.goto("/#/jobs")
    expect(rows(page, "Plans").locator("th").filter(has_text="Replan").get_by_role("link").first).to_have_attribute(
        "href", f"#{second}"
    )


def test_pasted_sales_that_outgrow_the_factory_are_planned_with_stock_outs_and_keep_the_link(page, api):
    first = ended(api, api.post("/jobs", json=small_season()).json())
    page.set_viewport_size(PHONE)
    page.goto(f"/#/jobs/{first['id']}")
    page.get_by_role("link", name="Plan again").click()
    page.get_by_label("Or paste cells from Excel").click()
    paste(page, sales(api.get(first["links"]["plan"]).json(), periods=2, factor=3))
    expect(card(page, "What was sold")).to_contain_text("in 2 periods and 2 of 2 zones")
    page.get_by_label("Let limits give way").uncheck()
    submit(page)
    wait_for_status(page, "Infeasible")
    assert raw_paths_in(page.inner_text("main")) == []

    page.reload()
    press(page, "Let limits give way")
    expect(card(page, "What was sold")).to_contain_text("units against")
    assert_fits_and_stays_text(page)
    second = submit(page)
    wait_for_status(page, "Done")

    request = api.get(f"{second}/request").json()
    assert api.get(second).json()["parent_id"] == first["id"]
    expect(page.get_by_text("No plan was found within all limits")).to_contain_text("is lowered from 100%")
    assert min(zone["demand_factor"] for zone in request["review"]["zones"]) > 1.5
    expect(page.get_by_role("link", name="Plan again")).to_have_count(0)  # one period is left


def test_a_range_is_planned_again_with_the_deals_that_were_run_and_shows_what_each_earned(page, api):
    data = two_at_two_retailers() | {"trade_budget": 5_000}
    first = ended(api, api.post("/portfolios", json=data).json())
    page.goto(f"/#/portfolios/{first['id']}")
    expect(page.get_by_role("link", name="Plan again")).to_be_visible()
    drop(page, "sales.csv", b"SKU,Store,Week,Units\nA,north,1,105\nA,south,1,150\nB,south,1,170")
    expect(card(page, "What was sold")).to_contain_text("425 units in 1 period, of 2 of 2 products")
    page.get_by_label("At most so many changes").fill("1")
    page.get_by_text("Deals that were not as planned").click()
    press(page, "Add a deal")
    page.get_by_label("What it cost").fill("40")
    second = submit(page)

    expect(rows(page, "Not as planned")).to_have_text(["AchainPeriod 1leafletNo deal"])
    expect(rows(page, "Past events").first).to_contain_text("Not run")
    expect(rows(page, "Budgets")).to_contain_text(["240"])
    page.get_by_label("How to sum the events").select_option("By retailer")
    expect(rows(page, "Past events summed").locator("th")).to_have_text(["chain", "outlet"])
    request = api.get(f"{second}/request").json()
    assert request["products"][1]["instance"]["retailers"][0]["contract"]["deals"]["max_changes_from_baseline"] == 1
    page.get_by_role("link", name="Plan again").click()
    page.get_by_label("Periods done").select_option("3")
    press(page, "Review the season")
    expect(card(page, "Plan against actual")).to_contain_text("In 4 periods")
    expect(rows(page, "Past events").last).to_contain_text("Period 4")
