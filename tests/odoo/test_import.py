"""The price lists, imported into a real Odoo 19. `make odoo` installs one, and names its folder in ODOO."""

import base64
import json
import os
import subprocess
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import interchange
from solver_core import Request, solve_request
from solver_core.schema import parse
from tests.support.seasons import small_season

PRICES = [87.99, 81.99, 69.99]
LIST_PRICE = 100.0
# By SKU: the format, the kind of file, and the pricelist's name.
IMPORTS = {
    "RJ-200": ("odoo_pricelist", "csv", "Web shop"),
    "Ö 7,5": ("odoo", "csv", "Läden"),
    "-A1": ("odoo_pricelist", "csv", "+Club"),
    "+B2": ("odoo", "csv", "-Outlet"),
    "=C(3)": ("odoo_pricelist", "xlsx", "=Staff"),
    "@D4": ("odoo", "xlsx", "Trade"),
}


@pytest.mark.skipif("ODOO" not in os.environ, reason="`make odoo` runs it.")
@pytest.mark.timeout(900)
def test_odoo_charges_each_periods_price_from_its_first_day_to_its_last(postgres, tmp_path):
    data = small_season()
    data["instance"]["rules"] = {"direct_price": {"pinned": PRICES}}
    data["instance"]["factory"]["capacity"] = 10_000
    request = parse(Request, data)
    plan, periods = solve_request(request), request.instance.periods
    expected = {f"{periods[0].start - timedelta(1)} 23:59:00": LIST_PRICE}
    for period, price in zip(periods, PRICES, strict=True):
        expected |= {f"{period.start} 00:00:00": price, f"{period.end} 23:59:00": price}
    expected[f"{periods[-1].end + timedelta(1)} 00:00:00"] = LIST_PRICE

    imports = []
    for sku, (format, file, name) in IMPORTS.items():
        instance, names = request.instance.model_copy(update={"sku": sku}), interchange.ErpNames(price_list=name)
        download = interchange.write_price_list(plan, instance, format, names, file=file)
        content = base64.b64encode(download.content).decode()
        imports.append({"sku": sku, "format": format, "name": name, "filename": download.filename, "content": content})
    job = tmp_path / "job.json"
    job.write_text(json.dumps({"imports": imports, "moments": list(expected), "list_price": LIST_PRICE}))

    odoo, database = Path(os.environ["ODOO"]), urlsplit(postgres.new_database())
    settings = ["--db_host", "127.0.0.1", "--db_port", str(database.port), "--db_user", "odoo", "-d", database.path[1:]]
    settings += [
        "--data-dir",
        str(tmp_path),
        "--no-http",
        "--log-level",
        "warn",
        "--config",
        str(tmp_path / "odoo.conf"),
    ]
    (tmp_path / "odoo.conf").write_text("[options]\n")
    postgres.add_user("odoo")  # it refuses to run as postgres

    def run(*arguments, script=""):
        command = [odoo / "venv/bin/python", "-m", "odoo", *arguments, *settings]
        environment = os.environ | {"PYTHONPATH": str(odoo / "unpacked/usr/lib/python3/dist-packages"), "JOB": str(job)}
        done = subprocess.run(command, input=script, env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3_000:]
        return done.stdout

    run("server", "--init", "product,base_import", "--stop-after-init")
    answer = run("shell", script=Path(__file__).with_name("in_odoo.py").read_text())
    assert json.loads(answer.splitlines()[-1]) == dict.fromkeys(IMPORTS, expected)
