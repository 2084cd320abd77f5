"""What the gateway does in other processes, started in a folder that has Python files of its own."""

import secrets
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.service.helpers import case, ended, problem, submit
from tests.support.servers import Gateway, Worker, migrated, send_to_all

XLSX = {"format": "xlsx"}


def with_stray_files(server):
    for name in ("worker", "storage", "interchange", "service", "migrations", "solver_core", "anyio", "numpy", "redis"):
        (server.folder / f"{name}.py").write_text(f"raise SystemExit('The stray {name}.py was run.')")
    return server


@pytest.fixture(scope="module")
def gateway(redis, tmp_path_factory):
    shared = {"database_url": migrated(f"sqlite:///{tmp_path_factory.mktemp('data')}/db"), "broker_url": redis.url}
    with with_stray_files(Gateway(**shared)) as gateway, with_stray_files(Worker(**shared)) as worker:
        yield gateway
        assert "stray" not in gateway.log + worker.log


@pytest.fixture(scope="module")
def job(gateway):
    with gateway.client() as client:
        return ended(client, submit(client, case("season-20x13", gap=0.05)))


def test_files_in_the_working_directory_are_not_imported(gateway, job):
    with gateway.client() as client:
        assert client.get(job["links"]["plan"], params={"format": "csv"}).text.count("\n") == 1 + 20 * 13


def test_a_large_request_comes_back_whole(gateway):
    request = case("season-100x26", time_limit=1)
    zone = request["instance"]["zones"][0]
    request["instance"]["zones"] = [zone | {"id": secrets.token_hex(100)} for _ in range(1_500)]
    with gateway.client() as client:
        job = submit(client, request)
        answer = client.get(job["links"]["request"])
        client.delete(job["links"]["self"])
    assert int(answer.headers["content-length"]) == len(answer.content)
    assert [zone["id"] for zone in answer.json()["instance"]["zones"]] == [
        zone["id"] for zone in request["instance"]["zones"]
    ]


def test_large_documents_are_converted_outside_the_gateway(gateway, job):
    """With that process frozen, they wait and the rest goes on. With it killed, they can be asked for again."""
    with gateway.client() as client, ThreadPoolExecutor() as pool:
        for call in (
            lambda: client.get(job["links"]["plan"], params=XLSX),
            lambda: client.post("/validate", json=case("season-100x26")),
            lambda: client.post(job["links"]["replans"], json={"periods_done": 12}),
        ):
            assert call().is_success
            processes = psutil.Process(gateway.process.pid).children()
            send_to_all(processes, signal.SIGSTOP)
            waiting = pool.submit(call)
            with pytest.raises(TimeoutError):
                waiting.result(timeout=0.5)
            assert client.get(job["links"]["self"]).is_success
            assert client.post("/validate", json=case("paper-1x3")).is_success
            send_to_all(processes, signal.SIGKILL)
            problem(waiting.result(), 503, "interrupted")
