"""The embedded database's file: on a disk that is full or read-only, and while it is backed up."""

import base64
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.service.helpers import ended, endless, idle_gateway, problem, quick, reload, solving, submit
from tests.support.servers import ROOT, installed, run_command

IN_A_MOUNT_NAMESPACE = ["unshare", "--map-root-user", "--mount"]


def test_a_data_folder_may_have_any_name(tmp_path):
    with idle_gateway(tmp_path / "50%25 off?") as client:
        submit(client, quick())
    assert [path.parent.name for path in tmp_path.rglob("omniprice.db")] == ["50%25 off?"]


def test_the_documented_backup_is_taken_while_a_job_runs_and_can_be_restored(embedded, api, tmp_path):
    (command,) = re.findall("^sqlite3 .*", (ROOT / "docs/operations.md").read_text(), re.M)
    command = command.replace("sqlite3 ~/.local/share/omniprice", f"{installed('sqlite3')} {embedded.folder}")
    done = ended(api, submit(api, quick()))
    running = solving(api, submit(api, endless()))
    try:
        subprocess.run(command, shell=True, check=True, cwd=tmp_path, timeout=60)
    finally:
        api.post(running["links"]["cancel"])
    (tmp_path / "omniprice-backup.db").rename(tmp_path / "omniprice.db")
    with idle_gateway(tmp_path) as restored:
        assert restored.get(f"/jobs/{done['id']}/plan").json() == api.get(done["links"]["plan"]).json()
        assert restored.get(f"/jobs/{running['id']}").json()["status"] == "running"


@pytest.mark.slow
def test_a_full_or_read_only_disk(tmp_path):
    """Runs this file as a program, in a namespace where it may mount a small disk of its own."""
    try:
        subprocess.run([*IN_A_MOUNT_NAMESPACE, "mount", "-t", "tmpfs", "none", tmp_path], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("This test needs Linux's unshare, and leave to mount a tmpfs.")
    command = [*IN_A_MOUNT_NAMESPACE, sys.executable, "-m", "tests.service.test_sqlite", tmp_path]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def mount(*arguments):
    subprocess.run(["mount", *arguments], check=True)


def fill(folder):
    with suppress(OSError), (folder / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))


def bulky():
    request = quick()
    zone = request["instance"]["zones"][0]
    request["instance"]["zones"] = [zone | {"id": base64.b64encode(os.urandom(150)).decode()} for _ in range(60)]
    return request


def a_full_disk_is_not_ready_and_can_be_purged(client, folder):
    kept, *old = [submit(client, bulky()) for _ in range(30)]
    for job in old:
        client.post(job["links"]["cancel"])
    fill(folder)
    problem(client.post("/jobs", json=bulky()), 503, "database_unavailable")
    assert "disk is full" in problem(client.get("/readyz"), 503, "database_unavailable")["detail"]
    assert "Deleted 29 jobs" in run_command("purge", "--older-than-days", "0", data_dir=folder).stdout
    assert client.get("/readyz").is_success
    assert reload(client, kept)["status"] == "queued"
    latest = submit(client, bulky())
    fill(folder)
    assert client.delete(latest["links"]["self"]).status_code == 204


def a_read_only_folder_is_not_ready(client, folder):
    mount("--bind", "-o", "ro", folder, folder)
    assert "read-only" in problem(client.get("/readyz"), 503, "database_unavailable")["detail"]
    refusal = run_command("purge", "--older-than-days", "0", data_dir=folder)
    assert (refusal.returncode, "OMNIPRICE_DATA_DIR is writable" in refusal.stderr) == (1, True), refusal.stderr


if __name__ == "__main__":
    disk = Path(sys.argv[1])
    mount("-t", "tmpfs", "-o", "size=40m", "none", disk)
    with idle_gateway(disk) as gateway:
        a_full_disk_is_not_ready_and_can_be_purged(gateway, disk)
        a_read_only_folder_is_not_ready(gateway, disk)
