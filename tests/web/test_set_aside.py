"""What the fit set aside is shown, and can be kept. The history is synthetic."""

from playwright.sync_api import expect

from benchmarks.demand_history import as_csv, export
from tests.web.steps import drop


def test_a_wild_cell_is_named_and_can_be_kept(page, refusals):
    refusals.add(422)
    rows = export(zones=2, weeks=30)
    rows[20]["Cartons"] *= 100
    page.goto("/#/")
    drop(page, "sales.csv", as_csv(rows).encode())
    warning = page.get_by_text(f"S0 in {rows[20]['Date']}")
    expect(warning).to_be_visible()
    expect(warning).to_contain_text("as “Sales to keep”")
    keep = page.get_by_label("Sales to keep")
    keep.fill("S9")
    keep.blur()
    expect(page.get_by_text("'S9' is not in the history")).to_be_visible()
    keep.fill(f"S0:{rows[20]['Date']}")
    with page.expect_response(lambda response: "keep_sales=S0" in response.url and response.ok):
        keep.blur()
    expect(page.get_by_text("cannot tell how sales respond to prices")).to_be_visible()  # the wild cell now counts
    expect(warning).to_have_count(0)
