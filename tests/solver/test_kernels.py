import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import solver_core
from solver_core.runtime.cache import writable_folder
from solver_core.runtime.compiled import soft_max

ROOT = Path(solver_core.__file__).parents[1]

# One small kernel, whose callee `soft_max` is in another file.
SCRIPT = """
import numpy as np
from solver_core.game import price_paths
from solver_core.schema.terms import DirectPriceRules
paths = price_paths.PricePaths.of(DirectPriceRules(), np.array([1.0, 2.0]), 1)
best = price_paths.through_each_price(paths, np.array([[3.0, 5.0]]), 0.0)[0]
print(best, "loaded" if price_paths._both_ways.compiled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a function that runs the kernel from it in a new process."""
    package = tmp_path / "site" / "solver_core"
    shutil.copytree(ROOT / "solver_core", package, ignore=shutil.ignore_patterns("__pycache__"))

    def run(home=tmp_path / "home", first=""):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")}
        command = [sys.executable, "-c", first + SCRIPT]
        done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return done.stdout.decode().split()

    return package, run


@pytest.mark.slow
def test_a_kernel_is_kept_until_it_is_damaged_or_a_callee_changes(installed):
    package, run = installed
    assert [run(), run()] == [["5.0", "compiled"], ["5.0", "loaded"]]
    (stored,) = package.rglob("*.kernel")
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    assert run() == ["5.0", "compiled"]

    for unread in ("tuning.py", "schema/terms.py", "game/price_paths.py"):
        (package / unread).write_text(f"# A line that moves the rest.\n{(package / unread).read_text()}\nUNREAD = 1\n")
    assert run() == ["5.0", "loaded"]

    lost = ["solver_core.game.price_paths-lost-0-0", "solver_core.lost-_both_ways-0-0", "older-layout"]
    kept = stored.with_name("solver_core.game.response-_respond-0-0.kernel")
    for path in (kept, *(stored.with_name(f"{name}.kernel") for name in lost)):
        path.touch()
    source = package / "runtime" / "compiled.py"
    source.write_text(source.read_text().replace("        return high\n", "        return min(high, 4.0)\n"))
    assert run() == ["4.0", "compiled"]
    assert (kept.exists(), stored.exists(), len(list(package.rglob("*.kernel")))) == (True, False, 2)


@pytest.mark.slow
def test_an_upgrade_under_a_running_process_does_not_relabel_its_kernels(installed):
    _, run = installed
    upgrade = """
import pathlib, solver_core.game.price_paths
source = pathlib.Path("solver_core/runtime/compiled.py")
source.write_text(source.read_text().replace("  return high\\n", "  return min(high, 4.0)\\n"))
"""
    assert [run(first=upgrade), run()] == [["5.0", "compiled"], ["4.0", "compiled"]]


@pytest.mark.slow
def test_a_folder_that_cannot_be_written_costs_only_time(installed, tmp_path):
    package, run = installed
    (package / "__pycache__").touch()  # permissions would not stop root
    assert run(home=package / "__pycache__") == ["5.0", "compiled"]
    assert run() == ["5.0", "compiled"]
    assert len(list((tmp_path / "home").rglob("*.kernel"))) == 1


AFTER_THE_WARM_UP = """
import gc, importlib, json, pkgutil, solver_core
from solver_core import Options, PortfolioRequest, Request, Uncertainty, solve, solve_portfolio
from solver_core.runtime.kernels import Kernel
from tests.support.instances import CASES, case, extended_request

for module in pkgutil.walk_packages(solver_core.__path__, "solver_core."):
    importlib.import_module(module.name)
kernels = [each for each in gc.get_objects() if type(each) is Kernel]

def signatures():
    return {kernel.function.__name__: len(kernel.compiled.signatures) for kernel in kernels}

solver_core.warm_up("auto")
found = {"warm": signatures()}
for name in ("paper-3x5", "options-5", "options-8", "rules-replan", "season-20x13"):
    solve(case(name), Options(gap=0.005))
solve(case("paper-1x3"), Options(method="exact"))
risk = Uncertainty(season=0.15, zone=0.1, period=0.2, draws=50)
for name in ("deals-budget", "three-retailers", "stock-outs", "no-worse-off", "by-period"):
    request = Request.model_validate(extended_request(name))
    assert solve(request.instance, Options(gap=0.01), baseline=request.baseline, uncertainty=risk).risk
portfolio = json.loads((CASES / "portfolios" / "portfolio-budget.json").read_text())
solve_portfolio(PortfolioRequest.model_validate(portfolio | {"options": {"gap": 0.05}}))
found["solved"] = signatures()

solver_core.warm_up()
found["warm for the paper"] = signatures()
for method in ("hierarchical_sa", "hierarchical_rd", "kkt_sa", "kkt_rd"):
    solve(case("paper-1x3"), Options(method=method, gap=0))
for name in ("options-5", "options-8", "rules-replan"):
    solve(case(name), Options(method="hierarchical_rd", gap=0.02))
found["solved as the paper does"] = signatures()
print(json.dumps(found))
"""


@pytest.mark.slow
def test_the_warm_up_loads_every_kernel_and_no_solve_compiles_another():
    found = json.loads(subprocess.check_output([sys.executable, "-c", AFTER_THE_WARM_UP], cwd=ROOT))
    assert found["solved"] == found["warm"]
    assert found["solved as the paper does"] == found["warm for the paper"]
    assert set(found["warm for the paper"].values()) == {1}


@pytest.mark.slow
def test_an_edit_to_the_schema_or_the_evaluator_compiles_nothing(tmp_path):
    solver_core.warm_up()
    package = tmp_path / "solver_core"
    shutil.copytree(ROOT / "solver_core", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(writable_folder(), package / "__pycache__" / "kernels")
    for path in (*package.glob("schema/*.py"), package / "game" / "evaluate.py"):
        source = path.read_text(encoding="utf-8")
        path.write_text(f"# A line that moves the rest.\n{source}\ndef added(): ...\n", encoding="utf-8")
    code = (
        "import sys, solver_core; solver_core.warm_up(None, lambda: sys.exit('compiling')); print(solver_core.__file__)"
    )
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert Path(loaded.strip()).parent.samefile(package)


def test_the_soft_maximum_is_the_logarithm_of_a_sum_of_exponentials():
    apart = np.random.default_rng(0).uniform(0, 70, 500)
    found = np.array([soft_max(1.0, 1.0 - each, 2.0) for each in apart])
    assert found == pytest.approx(2 * np.logaddexp(0.5, (1 - apart) / 2), abs=2e-8)
    assert found.min() >= 1
    assert [soft_max(-np.inf, other, 2.0) for other in (3.0, -np.inf)] == [3.0, -np.inf]
