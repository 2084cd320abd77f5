import uuid

from playwright.sync_api import expect

from tests.support.seasons import infeasible_season
from tests.web.steps import rows


def test_a_plan_is_found_by_a_part_of_its_name(page, api):
    mark = uuid.uuid4().hex
    for name in (f"Kurtka ŁÓDŹ {mark}", f"Parka {mark}"):
        request = infeasible_season()
        request["instance"]["name"] = name
        api.post("/jobs", json=request).raise_for_status()
    page.goto("/#/jobs")
    page.get_by_role("searchbox").fill(f"łódź {mark}")
    expect(rows(page, "Plans")).to_have_count(1)
    expect(rows(page, "Plans")).to_contain_text("Kurtka ŁÓDŹ")
