"""Settings, commands, readiness, and the compose file."""

import os
import re
import subprocess
import sys

import pytest
import yaml

from service.settings import GatewaySettings
from storage.errors import SetupError
from tests.service.helpers import contract_study, ended, idle_gateway, metric, problem, quick, reload, submit
from tests.support.servers import ROOT, Gateway, Worker, environment_with, run_command, wait_until

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SETTINGS = {f"OMNIPRICE_{name.upper()}" for name in GatewaySettings.model_fields}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("API_KEYS", "s3cret"),
        ("API_KEYS", "a:s3cret,b:s3cret"),
        ("API_KEYS", "a:s3cret,b:"),
        ("API_KEYS", " , "),
        ("BROKER_URL", "amqp://user:s3cret@localhost"),
        ("BROKER_URL", "rediss://:s3cret@localhost?ssl_cert_reqs=no"),
        ("DATABASE_URL", "mysql://user:s3cret@localhost/db"),
        ("DATABASE_URL", "s3cret"),
        ("LEASE_SECONDS", "soon"),
        ("PUBLIC_URL", "erp.example"),
        ("WEBHOOK_HOSTS", "erp.example"),
        ("WEBHOOK_SECRET", "s3cret"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not(monkeypatch, name, value):
    monkeypatch.setattr(os, "environ", environment_with({name: value}))
    with pytest.raises(SetupError, match=f"OMNIPRICE_{name}") as refusal:
        GatewaySettings.load().open_database()
    assert "s3cret" not in str(refusal.value)


def test_every_setting_is_in_the_manual():
    assert set(re.findall(r"^\| `(OMNIPRICE_\w+)`", (ROOT / "docs/operations.md").read_text(), re.M)) == SETTINGS


def test_a_queue_without_workers_says_so(tmp_path):
    with idle_gateway(tmp_path) as client:
        job = submit(client, quick())
        assert reload(client, job)["progress"]["stalled"]
        assert client.get("/readyz").json()["status"] == "degraded"
        assert metric(client, "omniprice_queue_depth") == 1
        assert wait_until(lambda: metric(client, "omniprice_queue_age_seconds")) > 0


@pytest.mark.slow
def test_the_operator_can_cap_time_limits(tmp_path):
    with idle_gateway(tmp_path, max_time_limit_seconds=30) as client:
        greedy = quick(options={"time_limit": 31})
        for route, body in (("/jobs", greedy), ("/validate", greedy), ("/studies", contract_study(greedy))):
            [fault] = problem(client.post(route, json=body), 422, "invalid_input")["errors"]
            assert (fault["path"], "allows 30 s" in fault["message"]) == ("options.time_limit", True)
        submit(client, quick(options={"time_limit": 30}))
        submit(client, quick())
        submit(client, contract_study(quick()), "studies")
        requests = [client.get(job["links"]["request"]).json() for job in client.get("/jobs").json()["items"]]
        assert [request["options"]["time_limit"] for request in requests] == [30] * 6


@pytest.mark.slow
def test_purge_deletes_only_what_has_ended(tmp_path):
    with idle_gateway(tmp_path) as client:
        waiting, cancelled = submit(client, quick()), submit(client, quick())
        client.post(cancelled["links"]["cancel"])
        assert "1 jobs" in run_command("purge", "--older-than-days", "0", data_dir=tmp_path).stdout
        assert [job["id"] for job in client.get("/jobs").json()["items"]] == [waiting["id"]]


def test_the_compose_file_is_valid_and_exposes_only_the_gateway_on_loopback():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    assert subprocess.run(check, cwd=ROOT).returncode == 0
    services = COMPOSE["services"]
    assert [port[:10] for service in services.values() for port in service.get("ports", [])] == ["127.0.0.1:"]
    assert COMPOSE["networks"]["backend"]["internal"]
    assert services["postgres"]["networks"] == services["redis"]["networks"] == ["backend"]
    assert {name for role in ("migrate", "gateway", "worker") for name in services[role]["environment"]} <= SETTINGS


def test_the_compose_files_settings_and_health_checks_work_on_real_servers(postgres, redis):
    addresses = {"database_url": postgres.new_database(), "broker_url": redis.url}

    def settings_of(role):
        given = COMPOSE["services"][role]["environment"].items()
        return {name.removeprefix("OMNIPRICE_").lower(): value for name, value in given if value} | addresses

    def is_healthy(role):
        _, _python, *arguments = COMPOSE["services"][role]["healthcheck"]["test"]
        command = [sys.executable, *(part.replace("http://127.0.0.1:8000", gateway.url) for part in arguments)]
        environment = environment_with(settings_of(role)) | {"no_proxy": "*"}
        return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True).returncode == 0

    with Gateway(**settings_of("gateway")) as gateway, gateway.client() as client:
        assert "omniprice migrate" in problem(client.get("/readyz"), 503, "database_unavailable")["detail"]
        assert not is_healthy("gateway")
        assert run_command(*COMPOSE["services"]["migrate"]["command"], **settings_of("migrate")).returncode == 0
        assert is_healthy("gateway")
        assert not is_healthy("worker")
        job = submit(client, quick())
        with Worker(**settings_of("worker")):
            assert is_healthy("worker")
            assert ended(client, job)["status"] == "succeeded"
