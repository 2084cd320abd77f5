"""The README's commands, run as they are written, and the wheel, run away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from benchmarks.worlds.scoring import Offers
from benchmarks.worlds.trial import calendars_of
from benchmarks.worlds.world import juices
from solver_core import Plan, PortfolioPlan, PortfolioRequest, Request
from tests.support.files import ROOT
from tests.support.reference import assert_valid

README = (ROOT / "README.md").read_text()
MAKE, RANGE, CURL = re.findall(r"```sh\n(.*?)```", README, re.DOTALL)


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
def test_the_juices_promise_and_deliver_what_is_claimed(folder):
    assert "Proven within" in output_of(RANGE.replace(".venv/bin", sysconfig.get_path("scripts")), folder)
    request = PortfolioRequest.model_validate_json((folder / "range.json").read_text())
    plan = PortfolioPlan.model_validate_json((folder / "plan.json").read_text())
    world = juices()
    assert world.export().splitlines()[1:] == (folder / "examples" / "juice-history.csv").read_bytes().splitlines()[1:]
    offers = Offers(world, [product.instance for product in request.products])
    today, ours = (offers.delivered(own) for own in calendars_of(offers, request, plan))
    promised, delivered = map(int, re.search(r"promises (\d+)% more.*delivers (\d+)%", README).groups())
    assert 100 * plan.uplift.relative == pytest.approx(promised, abs=1)
    assert 100 * (ours - today) / plan.baseline.profit.manufacturer == pytest.approx(delivered, abs=1)
    assert all(own.trading_margin >= own.min_trading_margin for own in plan.range.retailers)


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
