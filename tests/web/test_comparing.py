"""Overriding a plan, and comparing two."""

from playwright.sync_api import expect

from tests.support.seasons import small_season, trade_season
from tests.web.steps import HOSTILE, PHONE, assert_fits_and_stays_text, card, euros, figure, override, rows

_DIFFERENCE = """async (cases) => {
    const { Verdict } = await import("./assets/js/compare/verdict.js");
    const { html, render } = await import("./assets/js/lib/ui.js");
    const side = ([manufacturer, absolute_gap]) =>
        ({ currency: "EUR", retailers: [], plan: { profit: { manufacturer }, quality: { absolute_gap } } });
    return cases.map(([a, b, override]) => {
        const holder = document.createElement("div");
        render(html`<${Verdict} a=${side(a)} b=${side(b)} override=${override} />`, holder);
        return [...holder.querySelectorAll(".lead dd")].map((part) => part.textContent).join(" | ");
    });
}"""


def test_an_overridden_price_is_pinned_and_its_cost_is_shown(page, api, open_job):
    request = small_season(reference="the ERP's own", options={"gap": 0})
    request["instance"]["evidence"] = {"forecast_error": 0.41}
    first = open_job(request)
    expect(figure(page, "Forecast error")).to_have_text("41%")
    second = override(page, "Direct price", "W10", "€87.99")
    expect(page.get_by_role("heading", name="A plan and its override")).to_be_visible()
    cost = figure(page, "What the override costs")
    expect(cost).to_be_visible()
    before, after = api.get(first["links"]["plan"]).json(), api.get(f"{second}/plan").json()

    assert after["periods"][1]["direct_price"] == 87.99 != before["periods"][1]["direct_price"]
    expect(cost).to_have_text(euros(before["profit"]["manufacturer"] - after["profit"]["manufacturer"]))
    expect(rows(page, "Differences").locator("th, td")).to_have_text(["Pinned prices, W10", "Not pinned", "87.99"])
    expect(rows(page, "Periods").nth(1).locator("mark").first).to_have_text("87.99")
    assert api.get(second).json()["reference"] is None

    # A difference counts only as far as the gaps prove it.
    cases = {
        "Too small to tell | €300 here, which is within the plans' gaps: it is at most €400.": (
            [1000, 100],
            [700, 500],
            "adds",
        ),
        "Too small to tell | −€50 here, which is within the plans' gaps: it is at most €150.": (
            [1000, 200],
            [1050, 100],
            "adds",
        ),
        "€300 | −30.0% in profit. Allowing for the plans' gaps, it lies between €280 and €400.": (
            [1000, 100],
            [700, 20],
            "adds",
        ),
        "Too small to tell | +€50 here, which is within the plans' gaps: it lies between −€50 and +€70.": (
            [1000, 100],
            [1050, 20],
            None,
        ),
        "+€50 | Not proven: one of the plans may be far from its best.": ([1000, None], [1050, 0], None),
        "Nothing | Both plans are optimal, and earn the same.": ([1000, 0], [1000, 0], "adds"),
    }
    for shown, expected in zip(page.evaluate(_DIFFERENCE, list(cases.values())), cases, strict=True):
        assert shown.startswith(expected)


def test_a_deal_is_overridden_for_one_retailer_and_unlike_plans_are_compared(page, api, open_job):
    other = small_season()
    other["instance"]["name"] = other["instance"]["zones"][0]["id"] = HOSTILE + "compared"
    api.post("/jobs", json=other).raise_for_status()
    first = open_job(trade_season())
    page.set_viewport_size(PHONE)
    second = override(page, "Deal with Chain", "W11", "No deal")
    expect(figure(page, "What the override costs")).to_be_visible()
    before, after = (
        [[terms["deal"] for terms in period["retailers"]] for period in api.get(url).json()["periods"]]
        for url in (first["links"]["plan"], f"{second}/plan")
    )
    assert (before[1][0], after[1][0]) == ("feature", None)
    assert [deals[1] for deals in after] == [deals[1] for deals in before]

    page.get_by_role("link", name="Compare A with another").click()
    page.get_by_role("link", name=HOSTILE + "compared").first.click()
    expect(page.get_by_text("The plans cover different periods and zones")).to_be_visible()
    expect(rows(page, "Periods").locator("th")).to_have_text(["W09", "W10", "W11", "W12"])
    expect(rows(page, "Retailers").locator("th")).to_have_text(["Chain", "Outlet", "Your retailer"])
    expect(card(page, "Zones")).to_contain_text(HOSTILE)
    assert_fits_and_stays_text(page)
