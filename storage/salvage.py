"""A job that would fail, although an attempt has stored an audited plan, succeeds with that plan and a warning."""

import json
import re

import sqlalchemy as sa

from solver_core.schema.plan import Notice
from storage import documents
from storage.endings import end_jobs
from storage.packing import Document, Stored
from storage.records import Cause
from storage.tables import job_documents, jobs

_CODE = "search_cut_short"
_WARNINGS = re.compile(rb'("warnings":\[)(\])?')  # in a string, its quotes would be escaped


def cut_short(cause: Cause) -> Notice:
    message = (
        f"The search was cut short. {cause.message} This is the best plan that it had found: it keeps every rule, "
        f"but a better one may exist. {cause.remedy}"
    )
    return Notice(code=_CODE, message=message)


def end_with_what_there_is(connection: sa.Connection, job_id: str, cause: Cause) -> list[str]:
    """The caller has locked the job's row. Answers as `end_jobs` does."""
    warnings = {"plan": cut_short(cause).model_dump(exclude={"periods"}), "digest": _CODE}
    stored = sa.select(job_documents).where(job_documents.c.owner_id == job_id, job_documents.c.kind.in_(warnings))
    warned = [
        (job_id, Document.pack(row.kind, _with(warnings[row.kind], Stored(row.format_version, row.body))))
        for row in connection.execute(stored).all()
    ]
    documents.write(connection, job_documents, warned)
    if warned:
        return end_jobs(connection, jobs.c.id == job_id, "succeeded")
    return end_jobs(connection, jobs.c.id == job_id, "failed", cause)


def _with(warning: object, document: Stored) -> bytes:
    """Spliced in, since parsing a large plan would take much memory and stall the process for seconds."""
    entry = json.dumps(warning).encode()
    return _WARNINGS.sub(lambda start: start[1] + entry + (start[2] or b","), document.unpack(), count=1)
