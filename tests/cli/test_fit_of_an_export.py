import json
import shlex
from pathlib import Path

import pytest

from benchmarks.demand_history import as_csv, export


@pytest.mark.parametrize("where", ["here", "on a server"], indirect=True)
def test_the_options_that_a_preview_proposes_fit_the_export(run, where):
    rows = [row | {"Item": item} for row in export(zones=2, weeks=20, seed=1) for item in ("juice", "cider")]
    Path("export.csv").write_text(as_csv(rows))
    proposed = shlex.split(run("fit", "export.csv", "--preview", *where).stdout.split("give: ")[1])
    options = [*proposed, "--horizon", "2", "--switching", "0.1", *where]
    fit, shown = (
        json.loads(run("fit", "export.csv", "--json", *options).stdout),
        run("fit", "export.csv", *options).stdout,
    )

    assert (fit["summary"]["rows"], fit["summary"]["switching"], fit["promotions"][0]["id"]) == (40, 0.1, "Feature")
    assert f"{sum(fit['zones'][0]['forecast']['store']['units']):,.0f}" in shown
    assert f"{fit['retailers'][0]['backtest']['optimal']:.1%}" in shown
    assert f"{fit['summary']['holdout_error']:.1%}" in shown
