"""Copies and overrides: what they start from, what they keep, and how they are told apart."""

import copy
import re
import uuid

from playwright.sync_api import expect

from solver_core.schema import Plan
from solver_core.schema.start import Start
from tests.service.helpers import ended
from tests.support.seasons import small_portfolio, small_season, trade_season
from tests.web.steps import (
    PHONE,
    assert_fits_and_stays_text,
    canonical,
    card,
    drafted,
    figure,
    kettle,
    open_editor,
    override,
    press,
    rows,
    save,
    submit,
    wait_for_status,
)

_DIFFERENCES = """async (requests) => {
    const { differencesOf } = await import("./assets/js/compare/inputs.js");
    return differencesOf(...requests).map(({ name, a, b }) => [name, a, b]);
}"""


def start_of(plan):
    return Start.of(Plan.model_validate(plan))


def test_overrides_keep_the_pins_that_were_chosen_and_a_copy_keeps_the_contracts_offers(page, api, open_job):
    request = trade_season()
    instance = request["instance"]
    del instance["retailers"][1]["contract"]["deals"], instance["contract"]["deals"]["pinned"]
    instance["name"] = name = f"Kettle {uuid.uuid4().hex[:8]}"
    instance["rules"]["direct_price"]["pinned"] = [None, None, 49.9]
    first = open_job(request)

    def pins(job):
        instance = api.get(f"{job}/request").json()["instance"]
        deals = [(own.get("contract") or {}).get("deals") or {} for own in instance["retailers"]]
        return [instance["rules"]["direct_price"]["pinned"], *(each.get("pinned") for each in deals)]

    kept = override(page, "Deal with Chain", "W11", "No deal", keep=True)
    expect(figure(page, "What the override costs")).to_be_visible()
    assert all(map(all, pins(kept)))
    started = api.get(f"{kept}/request").json()["start"]
    assert Start.model_validate(started) == start_of(api.get(first["links"]["plan"]).json())

    page.goto(f"/#{kept}")
    freed = override(page, "Direct price", "W10", "€54.90")
    assert pins(freed) == [[54.9, None, 49.9], [None, "none", None], None]

    page.goto(f"/#/jobs/{first['id']}")
    sibling = override(page, "Deal with Chain", "W11", "No deal")
    page.goto(f"/#/compare/{sibling.removeprefix('/jobs/')}/{freed.removeprefix('/jobs/')}")
    expect(page.get_by_role("heading", level=1)).to_have_text("Two plans compared")
    expect(figure(page, "B against A")).to_be_visible()
    expect(page.locator(".compared h2 a")).to_have_text([f"{name} (override 3)", f"{name} (override 2)"])

    page.goto(f"/#{freed}")
    press(page, "Edit a copy")
    offer = card(page, "Trade deals").get_by_role("group", name="Offer 2")
    offer.get_by_label("Fee").fill("75")
    edited = drafted(page)
    own = edited["instance"]["retailers"][0]["contract"]["deals"]
    assert (own["offers"][1]["fee"], own["pinned"]) == (75, [None, "none", None])
    assert not {"start", "start_from", "editing"} & edited.keys()
    page.get_by_label("It has its own deals").check()
    offer.get_by_label("Fee").fill("80")
    assert drafted(page)["instance"]["retailers"][0]["contract"]["deals"] == own


def test_another_tab_knows_the_pins_that_were_chosen_and_another_browser_those_that_changed_the_plan(page, api):
    request = small_season()
    request["instance"]["rules"] = {"direct_price": {"pinned": [None, None, 75.99]}}
    first = ended(api, api.post("/jobs", json=request).json())
    assert api.get(first["links"]["plan"]).json()["periods"][0]["direct_price"] != 87.99
    page.goto(f"/#/jobs/{first['id']}")
    kept = override(page, "Direct price", "W09", "€87.99", keep=True)

    with page.context.new_page() as other:
        other.goto(f"/#{kept}")
        press(other, "Override")
        expect(other.get_by_role("dialog")).to_contain_text("Direct price in W09, W11.")
        other.evaluate("localStorage.clear()")
        other.reload()
        press(other, "Override")
        expect(other.get_by_role("dialog")).to_contain_text("Direct price in W09.")


def test_copies_start_from_their_plan_while_it_exists_and_have_names_of_their_own(page, api, open_job, refusals):
    refusals.add(422)
    request = small_season(baseline={"direct_prices": [87.99] * 3, "lead_times": 3})
    request["instance"]["name"] = name = f"Jacket, autumn {uuid.uuid4().hex[:8]}"
    first = open_job(request)
    press(page, "Edit a copy")
    copies = [submit(page)]
    file_names = {save(page, "Download the plan")[0]}
    page.go_back()
    page.get_by_label("Contract study").check()
    page.get_by_label("Wholesale prices to try").fill("58")
    page.get_by_label("Dropship shares to try").fill("20")
    study = submit(page)
    wait_for_status(page, "Done")

    # One of its plans is compared with today's contract, as its row is.
    [row] = (row for row in api.get(f"{study}/result").json()["rows"] if row["name"].endswith("58, dropship share 20%"))
    page.get_by_role("link", name="€58, 20% share").click()
    loss = f"−€{-row['change_from_current']['retailer']:,.0f} for the retailer."
    expect(figure(page, "Against today's contract").locator("..")).to_contain_text(loss)
    expect(page.get_by_text(re.compile("^(Today$|Uplift)"))).to_have_count(0)

    page.goto("/#/edit")
    page.get_by_label("Season plan").check()
    start = start_of(api.get(first["links"]["plan"]).json())
    api.delete(first["links"]["self"]).raise_for_status()
    copies.append(submit(page))
    file_names.add(save(page, "Download the plan")[0])
    starts = [api.get(f"{path}/request").json().get("start") for path in (copies[0], study, copies[1])]
    assert [each and Start.model_validate(each) for each in starts] == [start, start, None]
    assert len(file_names) == 2

    page.goto("/#/jobs")
    page.get_by_label("Find by reference").fill(f"{name[-8:]} jacket autumn")
    expect(rows(page, "Plans").locator("th")).to_have_text([f"{name} (copy 2)", f"{name} (copy)"])


def test_a_portfolios_copy_starts_from_it_and_the_two_are_compared(page, api):
    first = ended(api, api.post("/portfolios", json=small_portfolio("A", "B", line=350, options={"gap": 0.05})).json())
    page.set_viewport_size(PHONE)
    page.goto(f"/#/portfolios/{first['id']}")
    press(page, "Edit a copy")
    varies, capacity = page.get_by_label("Its capacity differs by period"), page.get_by_label("W10")
    varies.check()
    capacity.fill("350,5")
    varies.uncheck()
    varies.check()
    expect(capacity).to_have_value("350.5")
    second = submit(page)
    wait_for_status(page, "Done")
    plans = [product["plan"] for product in api.get(first["links"]["plan"]).json()["products"]]
    products = api.get(f"{second}/request").json()["products"]
    assert [Start.model_validate(product["start"]) for product in products] == list(map(start_of, plans))
    assert api.get(second).json()["progress"]["best_profit"] >= first["progress"]["best_profit"] - 1e-6

    page.get_by_role("link", name="Compare").click()
    page.locator(f'a[href$="/{first["id"]}"]').click()
    expect(rows(page, "Differences").locator("th, td")).to_have_text(["Capacity of line-1, W10", "350.5", "350"])
    expect(figure(page, "B against A")).to_have_text("Too small to tell")
    expect(rows(page, "Products")).to_have_count(2)
    expect(rows(page, "Lines")).to_have_count(1)
    assert_fits_and_stays_text(page)


def test_what_was_moved_is_a_difference(page, api):
    first = canonical(api, kettle())
    second = copy.deepcopy(first)
    north, south = (zone["forecast"]["store"]["units"] for zone in second["instance"]["zones"][:2])
    north[:2] = [300, 345]
    south.reverse()
    second["instance"]["periods"][0]["start"] = "2027-09-28"
    second["baseline"]["deals"]["Electrical chain"][1:3] = [None, "leaflet"]
    first["instance"]["prices"], second["instance"]["prices"] = [50, 52, 54, 56, 60], [50, 52, 54, 58, 60]
    assert sorted(page.evaluate(_DIFFERENCES, [first, second])) == [
        ["First day, W39", "2027-09-27", "2027-09-28"],
        ["Price list", "50 to 60; with 56", "50 to 60; with 58"],
        ["Store forecast of zone Chain north, W39", "320", "300"],
        ["Store forecast of zone Chain north, W40", "325", "345"],
        ["Store forecast of zone Chain south, in 12 periods", "4,695 in all; W39: 280", "4,695 in all; W39: 310"],
        ["Today's deals of Electrical chain, W40", "leaflet", "No deal"],
        ["Today's deals of Electrical chain, W41", "No deal", "leaflet"],
    ]


def test_an_unfinished_form_outlives_another_form_and_its_own_tick_boxes(page):
    open_editor(page, small_season())
    ranged, least = page.get_by_label("Let the plan choose the capacity"), page.get_by_label("Least capacity")
    ranged.check()
    least.fill("123")
    ranged.uncheck()
    assert page.evaluate("!dispatchEvent(new Event('beforeunload', { cancelable: true }))")

    open_editor(page, kettle())
    press(page, "Go back to it")
    ranged.check()
    expect(least).to_have_value("123")
    expect(page.get_by_text("You had not finished")).to_have_count(0)
