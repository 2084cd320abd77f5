"""The README's commands, run as they are written, and the wheel, run away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from solver_core import Plan, Request
from tests.support.files import ROOT
from tests.support.reference import assert_valid

MAKE, CURL, SOLVE = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)


def output_of(script, folder):
    return subprocess.run(["bash", "-e", "-c", script], cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def test_make_knows_the_commands():
    """Running them here would run this test again, so make only says what it would do."""
    run, test, quick, speed = (output_of(line.replace("make", "make --dry-run", 1), ROOT) for line in MAKE.splitlines())
    assert "pytest --quick" in quick
    assert "benchmarks.speed main" in speed
    assert "omniprice serve" in run
    assert all(tool in test for tool in ("ruff check", "mypy", "lint-imports", "pytest"))


def test_the_curl_gets_a_plan_with_the_gains_that_are_claimed_and_no_warning(base_url, folder):
    output_of(CURL.replace("http://127.0.0.1:8000", base_url), folder)
    plan = Plan.model_validate_json((folder / "plan.json").read_text())
    request = Request.model_validate_json((folder / "examples" / "kettle.json").read_text())
    assert_valid(request.instance, plan, request.baseline)
    assert (plan.warnings, plan.baseline.flags) == ([], [])
    assert round(plan.uplift.relative, 2) == 0.03
    assert all(new.profit > old.profit for new, old in zip(plan.retailers, plan.baseline.retailers, strict=True))


@pytest.mark.slow
def test_the_example_solves_without_a_server(folder):
    assert "Proven within" in output_of(SOLVE.replace(".venv/bin", sysconfig.get_path("scripts")), folder)


@pytest.mark.slow
def test_the_wheel_holds_every_source_file_and_runs_alone(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        shipped = set(wheel.namelist())
        wheel.extractall(folder / "site")
    packages = {name.split("/")[0] for name in shipped if "dist-info" not in name}
    sources = [path for package in packages for path in (ROOT / package).rglob("*") if "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in sources if path.is_file()} <= shipped
    assert {"service/web/examples/kettle.json", "service/web/examples/rain-jacket.json"} <= shipped

    # Without `site`, the checkout's own editable install is not on the path.
    paths = os.pathsep.join([str(folder / "site"), sysconfig.get_path("purelib")])
    env = os.environ | {"PYTHONPATH": paths, "OMNIPRICE_DATA_DIR": str(folder / "data")}
    subprocess.run([sys.executable, "-S", "-m", "omniprice", "migrate"], cwd=folder, env=env, check=True)
    assert list((folder / "data").iterdir())


def test_every_link_in_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
