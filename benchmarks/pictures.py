"""Follows docs/guide.md on a running server, with the synthetic juice range, and renews the guide's pictures."""

import argparse
import random
import re
import shutil
import tempfile
from pathlib import Path

import httpx
from playwright.sync_api import Locator, Page, expect, sync_playwright

ROOT = Path(__file__).parents[1]
IMAGES, HISTORY = ROOT / "docs" / "images", ROOT / "examples" / "juice-history.csv"
_PATIENCE_MS = 600_000
_WEEKS_SOLD = 6
_MISS = {False: 1.08, True: 0.9}  # the sales as a multiple of the plan's, without and with a deal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default="http://127.0.0.1:8000")
    server = parser.parse_args().server
    expect.set_options(timeout=_PATIENCE_MS)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
        httpx.Client(base_url=server, timeout=60) as api,
    ):
        page = browser.new_page(base_url=server, viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
        page.set_default_timeout(_PATIENCE_MS)
        path = _plan(page)
        _sign(page)
        _replan(page, _sales(api, path))


def _plan(page: Page) -> str:
    page.goto("/#/")
    _press(page, "Plan the juice range")
    page.get_by_label("What do you pay a retailer to run").fill("300")
    page.get_by_label("What may all discounts").fill("20000")
    page.get_by_text("More: other costs").click()
    page.get_by_label("currency").fill("EUR")
    page.get_by_text("More: other costs").click()
    expect(page.get_by_text("taken to cost no fee")).to_have_count(0)
    _save(page, "history", _card(page, "How your file was read"))
    path = _started_by(page, "Make the plan")
    _save(page, "range", page.locator(".page-head"), _card(page, "Deal calendar"))
    return path


def _sign(page: Page) -> None:
    _press(page, "Work it out")
    page.get_by_label("Plans made").wait_for()
    page.get_by_label("Plans made").wait_for(state="detached")
    card = _card(page, "What protection costs")
    _save(page, "protection", card, card.get_by_role("table"))
    with page.expect_popup() as opened:
        _press(page, "Its page to print")
    with opened.value as sheet:
        _save(sheet, "retailer-sheet", sheet.locator("h1"), sheet.locator(".calendar").first)


def _replan(page: Page, sales: str) -> None:
    page.get_by_role("link", name="Plan again").click()
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "sales.csv").write_text(sales)
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_text("That leaves")).to_be_visible()
        _started_by(page, "Make the new plan")
    _card(page, "Did the deals pay?").get_by_role("combobox").select_option(label="By kind of deal")
    _save(page, "review", _card(page, "Plan against actual"), _card(page, "Did the deals pay?"))


def _sales(api: httpx.Client, path: str) -> str:
    """Of the plan's first weeks."""
    noise, lines = random.Random(1), ["Product,Store,Week,Units"]
    request, plan = (api.get(f"{path}/{document}").json() for document in ("request", "plan"))
    for asked, product in zip(request["products"], plan["products"], strict=True):
        for period in product["plan"]["periods"][:_WEEKS_SOLD]:
            has_deal = {each["retailer"]: bool(each["deal"]) for each in period["retailers"]}
            for zone, planned in zip(asked["instance"]["zones"], period["zones"], strict=True):
                units = planned["sales"]["store"] * _MISS[has_deal[zone["retailer"]]] * noise.lognormvariate(0, 0.1)
                lines.append(f"{product['sku']},{zone['id']},{period['start']},{units:.0f}")
    return "\n".join(lines)


def _started_by(page: Page, button: str) -> str:
    _press(page, button)
    page.wait_for_url(re.compile("#/portfolios/"))
    expect(page.locator(".page-head .pill")).to_have_text("Done")
    return page.url.partition("#")[2]


def _press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name).click()


def _card(page: Page, title: str) -> Locator:
    return page.get_by_role("region", name=title, exact=True)


def _save(page: Page, name: str, first: Locator, last: Locator | None = None) -> None:
    """From the top of one to the bottom of the other."""
    page.wait_for_timeout(1_500)  # for the charts
    page.evaluate("scrollTo(0, 0)")
    top, bottom = first.bounding_box(), (last or first).bounding_box()
    assert top
    assert bottom
    width, height = top["width"] + 32, bottom["y"] + bottom["height"] - top["y"] + 32
    area = {"x": top["x"] - 16, "y": top["y"] - 16, "width": width, "height": height}
    page.screenshot(path=IMAGES / f"{name}.png", full_page=True, clip=area)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
