"""Celery on Redis. A message only says that a job has arrived, so losing or repeating one does no harm."""

import queue
import threading
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import parse_qs, urlencode, urlsplit

import structlog
from celery import Celery

log = structlog.get_logger()

JOB_QUEUED = "omniprice.job_queued"
_TIMEOUT_SECONDS = 1


def celery_app(broker_url: str) -> Celery:
    app = Celery("omniprice", broker=_verified(broker_url), set_as_current=False)
    app.conf.update(
        task_default_queue="omniprice",
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        broker_connection_timeout=_TIMEOUT_SECONDS,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": _TIMEOUT_SECONDS, "max_retries": 1},
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


def _verified(url: str) -> str:
    """Left to itself, kombu takes any certificate, and older versions of redis-py take one for any host."""
    if not url.startswith("rediss://"):
        return url
    parts = urlsplit(url)
    given = {name: values[0] for name, values in parse_qs(parts.query).items()}
    unchecked = given.get("ssl_cert_reqs") in ("none", "CERT_NONE")
    defaults = {} if unchecked else {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}
    return parts._replace(query=urlencode(defaults | given)).geturl()


class Publisher:
    """Publishes from a thread of its own, so that a slow or absent Redis never delays an answer."""

    def __init__(self, broker_url: str) -> None:
        self._app = celery_app(broker_url)
        self._unsent: queue.Queue[str] = queue.Queue(maxsize=1_000)
        threading.Thread(target=self._publish, name="publisher", daemon=True).start()

    def announce(self, job_ids: Iterable[str]) -> None:
        with suppress(queue.Full):
            for job_id in job_ids:
                self._unsent.put_nowait(job_id)

    def is_reachable(self) -> bool:
        try:
            with self._app.connection_for_write(transport_options={"socket_timeout": _TIMEOUT_SECONDS}) as connection:
                connection.ensure_connection(max_retries=0)
        except Exception as error:  # kombu lets Redis's and the socket's own errors through
            log.warning("broker_unavailable", reason=str(error))
            return False
        return True

    def _publish(self) -> None:
        while True:
            job_id = self._unsent.get()
            try:
                self._app.send_task(JOB_QUEUED, args=(job_id,))
            except Exception as error:
                log.warning("broker_unavailable", job_id=job_id, reason=str(error))
                with suppress(queue.Empty):  # the workers' own polling finds these too
                    while True:
                        self._unsent.get_nowait()
