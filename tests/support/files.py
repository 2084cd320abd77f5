"""Requests, histories and workbooks for the tests of the file formats."""

import csv
import io
import json
import re

import openpyxl
import pytest

from solver_core import InvalidInput, Request
from tests.support.servers import ROOT

FILES = ROOT / "tests" / "files"


def snippets(page, language):
    """The code blocks of a page in docs/."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def small_request():
    """Two zones and four periods, with dates and a baseline."""
    return json.loads((ROOT / "interchange" / "templates" / "request.json").read_text())


def small_instance():
    return Request.model_validate(small_request()).instance


def with_value(data, path, value):
    """`data`, after setting a field such as instance.zones.0.id."""
    *above, last = (int(step) if step.isdecimal() else step for step in path.split("."))
    part = data
    for step in above:
        part = part[step] if isinstance(step, int) else part.setdefault(step, {})
    part[last] = value
    return data


def as_middleware_sends(value):
    if isinstance(value, dict):
        return {key: as_middleware_sends(item) for key, item in value.items()}
    if isinstance(value, list):
        items = [as_middleware_sends(item) for item in value]
        return items[0] if len(items) == 1 else items
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:12.3f} " if isinstance(value, int | float) else "" if value is None else value


def faults_of(read, *arguments, **options):
    """The messages, by path, with which `read` refuses."""
    with pytest.raises(InvalidInput) as refusal:
        read(*arguments, **options)
    return {fault.path: fault.message for fault in refusal.value.faults}


def csv_records(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def saved(workbook):
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()
