"""docs/client.md, run as it is written, on a season that solves at once."""

import json

from tests.support.files import snippets
from tests.support.seasons import small_season


def test_each_snippet_ends_with_a_plan(base_url, tmp_path, monkeypatch):
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples" / "rain-jacket.json").write_text(json.dumps(small_season()))
    monkeypatch.chdir(tmp_path)
    names = {}
    first, second = snippets("client.md", "python")
    for snippet in (first, second):
        exec(snippet.replace("http://127.0.0.1:8000", base_url), names)
        assert names.pop("plan").profit.manufacturer > 0
