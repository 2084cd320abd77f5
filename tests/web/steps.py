"""What a planner does on the page."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.support.files import ROOT

HOSTILE = '<img src=x onerror="window.attacked=1">{a|b}{c}'
DESKTOP = {"width": 1280, "height": 720}
PHONE = {"width": 360, "height": 740}
_DRAG = """([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], name));
    return transfer;
}"""


def drop(page, name, content, on="h1"):
    transfer = page.evaluate_handle(_DRAG, [name, list(content)])
    page.locator(on).dispatch_event("drop", {"dataTransfer": transfer})


def open_editor(page, request, url="/#/"):
    page.goto(url)
    file = {"name": "season.json", "mimeType": "application/json", "buffer": json.dumps(request).encode()}
    page.get_by_label("Drop a workbook or JSON file").set_input_files(file)
    expect(page.get_by_label("Unit cost")).to_be_visible()


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def sheet(page, title):
    page.get_by_role("group", name="Sheets").get_by_role("button", name=title, exact=True).click()


def cell(page, row, column):
    """In the row with this name, counting the columns from 0."""
    line = page.locator(".tabulator-row").filter(has=page.locator(".name").get_by_text(row, exact=True))
    return line.locator(f'[tabulator-field="c{column}"]')


def kettle(**fields):
    """The example with retailers and deals."""
    return json.loads((ROOT / "examples" / "kettle.json").read_text()) | fields


def assert_fits_and_stays_text(page):
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    expect(page.locator("main img")).to_have_count(0)
    assert page.evaluate("window.attacked") is None


def press(page, name):
    page.get_by_role("button", name=name).click()


def submit(page):
    """The API path of what was started."""
    press(page, re.compile("Make the (new )?plan|Run the study|Plan the portfolio"))
    page.wait_for_url(re.compile("#/(jobs|studies|portfolios)/"))
    return page.url.partition("#")[2]


def override(page, what, period, value, keep=False):
    """The API path of the second job."""
    press(page, "Override")
    for label, option in {"What to override": what, "From": period, "Set it to": value}.items():
        page.get_by_role("dialog").get_by_label(label, exact=True).select_option(label=option)
    page.get_by_label("Keep all other").set_checked(keep)
    press(page, "See what it costs")
    page.wait_for_url("**/compare/**")
    return f"/jobs/{page.url.rpartition('/')[2]}"


def wait_for_status(page, status):
    expect(page.locator(".page-head .pill")).to_have_text(status)


def save(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def drafted(page):
    return json.loads(save(page, "Download the request: JSON")[1])


def figure(page, label):
    return page.locator(".figure").filter(has=page.locator("dt", has_text=label)).locator(".value")


def rows(page, table):
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr")


def lane(page, number):
    """By period, what a line of the calendar holds. Each row's plan is followed by today's, where there is one."""
    line = rows(page, "Deal calendar").nth(number)
    line.wait_for()
    return line.evaluate(
        "tr => [...tr.querySelectorAll('td')].flatMap(td => Array(td.colSpan).fill(td.textContent || null))"
    )


def euros(amount):
    return f"€{amount:,.0f}"


def roughly(amount):
    """As the page writes what was simulated."""
    return euros(amount if abs(amount) < 1000 else float(f"{amount:.4g}"))


def canonical(api, request):
    return api.post("/validate", json=request).raise_for_status().json()["request"]


def paste(page, rows):
    """Through the browser's own clipboard, with the line ends that Excel writes."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")
