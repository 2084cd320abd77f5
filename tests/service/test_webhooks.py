"""Signed events, to a receiver that the test starts on loopback."""

import base64
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from service.settings import GatewaySettings
from service.webhooks import objection_to
from tests.service.helpers import contract_study, ended, metric, quick, submit, when
from tests.support.ranges import two_at_two_retailers
from tests.support.servers import Gateway, wait_until

SHARED, OWN = (f"whsec_{base64.b64encode(letter * 32).decode()}" for letter in (b"s", b"o"))


class Receiver(BaseHTTPRequestHandler):
    """Answers a path with the statuses that the test has lined up for it, and then with 200."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        if self.path == "/hanging":
            self.server.hanging.append(body)
            self.server.released.wait()
        statuses = self.server.statuses[self.path]
        self.send_response(statuses.pop(0) if statuses else 200)
        self.server.calls[self.path].append((body, dict(self.headers)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.statuses, server.calls = defaultdict(list), defaultdict(list)
        server.hanging, server.released = [], threading.Event()
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture(scope="module")
def gateway(receiver):
    hooks = {"webhook_hosts": receiver.host, "webhook_secret": f"{SHARED},b:{OWN}", "webhook_retry_seconds": "0,0"}
    with Gateway(api_keys="a:key-a,b:key-b", concurrency=1, log_level="debug", **hooks) as gateway:
        yield gateway


def calls_to(receiver, path, count=1):
    return wait_until(lambda: len(receiver.calls[path]) >= count and receiver.calls[path])


def test_an_event_is_signed_and_sent_again_until_it_is_taken(gateway, receiver):
    client = gateway.client("key-a")
    receiver.statuses["/flaky"] = [500, 429]
    job = submit(client, quick(reference="PO-1", callback_url=f"http://{receiver.host}/flaky"))
    calls = calls_to(receiver, "/flaky", 3)
    event = Webhook(SHARED).verify(*calls[-1])
    links = {name: job["links"][name] for name in ("self", "plan")}
    assert event["type"] == "job.succeeded"
    assert event["data"] == {"id": job["id"], "status": "succeeded", "reference": "PO-1", "links": links}
    assert len({headers["webhook-id"] for _, headers in calls}) == 1
    wait_until(lambda: metric(client, "omniprice_webhooks_pending") == 0)
    assert len(calls) == 3


def test_a_study_sends_one_event_with_its_tenants_own_secret(gateway, receiver):
    client = gateway.client("key-b")
    study = submit(client, contract_study(quick(callback_url=f"http://{receiver.host}/study"), [135]), "studies")
    ended(client, study)
    wait_until(lambda: metric(client, "omniprice_webhooks_pending") == 0)
    (call,) = receiver.calls["/study"]
    assert Webhook(OWN).verify(*call)["data"]["links"]["result"] == study["links"]["result"]
    with pytest.raises(WebhookVerificationError):
        Webhook(SHARED).verify(*call)


def test_a_portfolios_replan_is_its_tenants_outlives_a_killed_server_and_calls_its_parents_hook(gateway, receiver):
    client, hook = gateway.client("key-a"), {"callback_url": f"http://{receiver.host}/range"}
    first = ended(client, submit(client, two_at_two_retailers() | hook | {"min_units": 2_000}, "portfolios"))
    calls_to(receiver, "/range")
    report = {"sales": [{"sku": "A", "zone": "north", "period": 3, "units": 0}], "relax": True}
    report["changes"] = [{"path": "min_units", "set": 5_000}]
    assert gateway.client("key-b").post(first["links"]["replans"], json=report).status_code == 404
    second = client.post(first["links"]["replans"], json=report).json()
    when(client, second, lambda seen: seen["status"] != "queued")
    gateway.kill()
    gateway.start()
    event = Webhook(SHARED).verify(*calls_to(receiver, "/range", 2)[-1])
    assert (event["type"], event["data"]["id"]) == ("portfolio.succeeded", second["id"])
    assert client.get(second["links"]["summary"]).json()["warnings"][0]["code"] == "relaxed"


def test_a_redirect_is_not_followed(gateway, receiver):
    client = gateway.client("key-a")
    receiver.statuses["/moved"] = [307] * 9
    submit(client, quick(callback_url=f"http://{receiver.host}/moved"))
    wait_until(lambda: metric(client, "omniprice_webhooks_total", outcome="abandoned") == 1)
    assert (len(receiver.calls["/moved"]), receiver.calls["/elsewhere"]) == (3, [])


def test_a_receiver_that_hangs_holds_up_only_its_own_tenant(gateway, receiver):
    slow, other = gateway.client("key-a"), gateway.client("key-b")
    for job in [submit(slow, quick(callback_url=f"http://{receiver.host}/hanging")) for _ in range(12)]:
        ended(slow, job)
    wait_until(lambda: len(receiver.hanging) >= 4)
    submit(other, quick(callback_url=f"http://{receiver.host}/prompt"))
    calls_to(receiver, "/prompt")
    assert len(receiver.hanging) < 12  # it did not wait for its turn behind them
    receiver.released.set()
    wait_until(lambda: metric(slow, "omniprice_webhooks_pending") == 0)


def test_neither_keys_nor_callback_urls_are_logged(gateway, receiver):
    client = gateway.client("key-b")
    client.get("/jobs?key=key-a", headers={"Authorization": "Bearer key-wrong"})
    submit(client, quick(callback_url=f"http://{receiver.host}/key-of-the-hook"))
    calls_to(receiver, "/key-of-the-hook")
    wait_until(lambda: metric(client, "omniprice_webhooks_pending") == 0)
    assert '"tenant": "b"' in gateway.log
    assert "key-" not in gateway.log


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://erp.example/hook?token=1", True),
        ("http://ERP.example:8080/hook", True),
        ("https://only-tls.example/hook", True),
        ("http://only-tls.example/hook", False),
        ("https://erp.example.other.example/", False),
        ("https://erp.example@other.example/", False),
        ("https://other.example#@erp.example/", False),
        ("https://user:password@erp.example/", False),
        ("https://erp.example/\x00", False),
        ("https://erp.example:99999/", False),
        ("ftp://erp.example/", False),
        ("erp.example", False),
    ],
)
def test_only_listed_hosts_are_allowed(url, allowed):
    """Nothing is sent: this is the check that comes before."""
    settings = GatewaySettings(webhook_hosts="erp.example, only-tls.example:443", webhook_secret=SHARED)
    assert (objection_to(url, "a", settings) is None) == allowed
