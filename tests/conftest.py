"""What tests share, and which are quick. A test that stops a server, or needs other settings, starts its own."""

import time
from collections import defaultdict

import pytest

from solver_core.methods.run import Run
from tests.support.servers import Gateway, Postgres, Redis, Server

SERVER_FIXTURES = {"embedded", "postgres", "redis", "browser"}
QUICK_SEEDS = 2


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out slow tests, servers, and most seeds")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    kept, left_out, seeds_of = [], [], defaultdict(list)
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if seed not in (seeds := seeds_of[item.path, item.originalname]):
            seeds.append(seed)
        is_slow = item.get_closest_marker("slow") or SERVER_FIXTURES.intersection(item.fixturenames)
        (left_out if is_slow or seed not in seeds[:QUICK_SEEDS] else kept).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


@pytest.fixture(scope="session", autouse=True)
def _no_servers_if_quick(pytestconfig):
    """Fixtures do not show that a test starts a server in its body, so it is skipped when it tries."""
    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(Server, "__init__", lambda *_: pytest.skip("It starts a server."))
        yield


@pytest.fixture
def no_remedies(monkeypatch):
    """For a test that reads no remedy, where the search for one takes longer than the proof that there is no plan."""
    monkeypatch.setattr("solver_core.solving.steps.with_checked_remedy", lambda proof, *_: proof)


@pytest.fixture
def patient_clock(monkeypatch):
    """Until a solve has a plan, only CPU time passes, so a busy machine cannot use up a short time limit first."""
    wall, offer, ahead_of_cpu, behind_wall = time.monotonic, Run.offer, time.monotonic() - time.process_time(), []

    def now():
        return wall() - behind_wall[0] if behind_wall else time.process_time() + ahead_of_cpu

    def offer_and_note(run, decisions):
        evaluation = offer(run, decisions)
        if run.best and not behind_wall:
            behind_wall.append(wall() - now())
        return evaluation

    monkeypatch.setattr(time, "monotonic", now)
    monkeypatch.setattr(Run, "offer", offer_and_note)


@pytest.fixture(scope="session")
def embedded():
    """`omniprice serve` with no settings but its folder."""
    with Gateway() as gateway:
        yield gateway


@pytest.fixture(scope="session")
def base_url(embedded):
    return embedded.url


@pytest.fixture(scope="session")
def api(embedded):
    with embedded.client() as client:
        yield client


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis():
    with Redis() as server:
        yield server
