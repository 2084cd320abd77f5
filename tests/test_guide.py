"""docs/guide.md names what the page shows. tests/web/test_ways_in.py follows its steps."""

import re

from solver_core.schema.fields import declarations
from solver_core.studies import StudyRequest
from tests.support.files import ROOT


def test_every_name_that_the_guide_quotes_is_on_the_page():
    scripts = "".join(path.read_text() for path in (ROOT / "service" / "web" / "static" / "js").rglob("*.js"))
    fields = declarations(StudyRequest).values()
    scripts += "".join(f'"{label}"' for field in fields for label in (field.label, *field.choices.values()))
    names = re.findall("“(.+?)”", (ROOT / "docs" / "guide.md").read_text())
    assert len(names) > 20
    assert [name for name in names if not re.search(rf'[">}}]\s*{re.escape(name)}\s*["<]', scripts)] == []
