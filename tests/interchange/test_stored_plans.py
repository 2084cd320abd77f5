"""Plans that were stored before the warnings on meaningless input existed."""

import pytest

from interchange import read_body
from solver_core import Plan, Request
from storage import documents
from storage.database import Database
from storage.tables import job_documents
from tests.service.helpers import ended, problem, submit
from tests.support.files import FILES


@pytest.mark.parametrize(
    ("name", "cause"), [("store-only", "no zone has a direct"), ("elasticity-2", "next to nothing sells")]
)
def test_an_earlier_plan_gains_its_warnings_and_gives_no_price_list(embedded, api, name, cause):
    request = read_body(Request, (FILES / f"{name}.xlsx").read_bytes())
    job = ended(api, submit(api, request.model_dump(mode="json")))
    stored = (FILES / f"{name}.old-plan.json").read_bytes()
    database = Database(f"sqlite:///{embedded.folder / 'omniprice.db'}")
    with database.engine.begin() as connection:
        documents.write(connection, job_documents, [(job["id"], documents.Document.pack("plan", stored))])
    database.engine.dispose()

    before, served = Plan.model_validate_json(stored), Plan.model_validate_json(api.get(job["links"]["plan"]).content)
    assert (served.quality, served.periods) == (before.quality, before.periods)
    assert None not in before.direct_prices
    assert set(served.direct_prices) == {None}
    assert served.uplift is None or served.uplift.relative is None
    assert cause in problem(api.get(job["links"]["price_list"]), 422, "invalid_input")["detail"]
