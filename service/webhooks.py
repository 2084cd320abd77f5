"""Delivers the outbox's events, signed as Standard Webhooks describes."""

import asyncio
import threading
from collections import Counter
from datetime import UTC, datetime

import httpx
import structlog
from standardwebhooks import Webhook

from service.settings import GatewaySettings
from storage import outbox
from storage.database import Database
from worker.routine import Routine

log = structlog.get_logger()

_TIMEOUT_SECONDS = 10  # in all: httpx's own timeouts start again with each byte
_LEASE_SECONDS = 4 * _TIMEOUT_SECONDS
_STOP_SECONDS = 5
_AT_ONCE_PER_TENANT = 4
_GONE = 410


def objection_to(url: str, tenant: str, settings: GatewaySettings) -> str | None:
    """Why no event may be sent there. The URL is read by the library that will call it."""
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode()
    except (httpx.InvalidURL, UnicodeError):
        return "Is not a URL: give one such as https://erp.example/hooks/omniprice."
    if target.scheme not in ("http", "https") or not host or target.userinfo or not 0 <= (target.port or 0) < 2**16:
        return "Must be an http or https URL, without a user name or password."
    name = f"[{host}]" if ":" in host else host
    port = target.port or (443 if target.scheme == "https" else 80)
    if not {name, f"{name}:{port}"} & set(settings.webhook_hosts):
        return "This host is not allowed: ask the operator to list it in OMNIPRICE_WEBHOOK_HOSTS, or poll instead."
    if not _secrets_of(tenant, settings):
        return "There is no secret to sign with: ask the operator to add this tenant to OMNIPRICE_WEBHOOK_SECRET."
    return None


class Courier(Routine):
    """Each tenant has a few deliveries under way at once, so that a slow receiver holds up only its own tenant."""

    def __init__(self, settings: GatewaySettings, database: Database) -> None:
        super().__init__("webhooks", self._send_what_is_due, settings.poll_seconds)
        self._settings, self._database = settings, database
        self._tls = httpx.create_ssl_context()
        self._under_way: Counter[str] = Counter()
        self._changed = threading.Condition()

    def stop(self) -> None:
        super().stop()
        with self._changed:  # what takes longer is sent again after its lease
            self._changed.wait_for(lambda: not self._under_way.total(), _STOP_SECONDS)

    def _send_what_is_due(self) -> None:
        while not self.stopping and (event := outbox.claim_due(self._database, _LEASE_SECONDS, self._busy_tenants())):
            with self._changed:
                self._under_way[event.tenant] += 1
            threading.Thread(target=self._deliver, args=(event,), name="webhook", daemon=True).start()

    def _busy_tenants(self) -> list[str]:
        with self._changed:
            return [tenant for tenant, count in self._under_way.items() if count >= _AT_ONCE_PER_TENANT]

    def _deliver(self, event: outbox.DueEvent) -> None:
        try:
            self._record(event, asyncio.run(self._post(event)))
        except Exception:
            log.exception("webhook_interrupted", event_id=event.id)  # it is sent again after its lease
        finally:
            with self._changed:
                self._under_way[event.tenant] -= 1
                self._changed.notify_all()
            self.wake()

    def _record(self, event: outbox.DueEvent, answer: int | str) -> None:
        pauses = self._settings.webhook_retry_seconds
        details = {"event_id": event.id, "attempt": event.attempt, "answer": answer}
        if isinstance(answer, int) and httpx.codes.is_success(answer):
            outbox.close(self._database, event, "delivered")
            log.info("webhook_delivered", **details)
        elif answer == _GONE or event.attempt > len(pauses):
            outbox.close(self._database, event, "abandoned")
            log.error("webhook_abandoned", **details)
        else:
            outbox.postpone(self._database, event, pauses[event.attempt - 1])
            log.warning("webhook_postponed", **details)

    async def _post(self, event: outbox.DueEvent) -> int | str:
        """The receiver's status, or what went wrong. Its body is never read."""
        if objection := objection_to(event.url, event.tenant, self._settings):  # the list may have changed
            return objection
        sent_at = datetime.now(UTC)
        signers = map(Webhook, _secrets_of(event.tenant, self._settings))
        headers = {
            "content-type": "application/json",
            "webhook-id": event.id,
            "webhook-timestamp": str(int(sent_at.timestamp())),
            "webhook-signature": " ".join(signer.sign(event.id, sent_at, event.payload) for signer in signers),
        }
        try:
            async with (
                asyncio.timeout(_TIMEOUT_SECONDS),
                httpx.AsyncClient(verify=self._tls, timeout=None, trust_env=False) as client,  # so, without a proxy
                client.stream("POST", event.url, content=event.payload, headers=headers) as response,
            ):
                return response.status_code
        except (httpx.HTTPError, TimeoutError) as error:
            return type(error).__name__


def _secrets_of(tenant: str, settings: GatewaySettings) -> list[bytes]:
    own = [secret.value for secret in settings.webhook_secret if secret.tenant == tenant]
    return own or [secret.value for secret in settings.webhook_secret if secret.tenant is None]
