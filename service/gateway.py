"""What a running gateway holds: its settings, its database and its background duties."""

from collections.abc import Iterable
from typing import Annotated

import structlog
from fastapi import Depends, Request

from service.offloading import Offloader
from service.settings import GatewaySettings
from service.webhooks import Courier
from storage import retention
from worker.dispatcher import Dispatcher
from worker.routine import Routine
from worker.sweeper import Sweeper

log = structlog.get_logger()

_PURGE_SECONDS = 3_600


class Gateway:
    def __init__(self, settings: GatewaySettings) -> None:
        self.settings = settings
        self.database = settings.open_database()
        self.publisher = None
        if settings.broker_url:
            from worker.broker import Publisher  # Celery is slow to load, and the embedded server needs none of it

            self.publisher = Publisher(settings.broker_url.get_secret_value())
        self.offloader = Offloader()
        self._dispatcher = None if self.publisher else Dispatcher(settings, self.database)
        self._routines: list[Routine] = [Sweeper(settings, self.database, lambda job_id: self.announce([job_id]))]
        if settings.webhook_hosts:
            self._routines.append(Courier(settings, self.database))
        self._routines.append(Routine("retention", self._purge, _PURGE_SECONDS))

    def start(self) -> None:
        if self._dispatcher:
            self._dispatcher.start()
        for routine in self._routines:
            routine.start()

    def stop(self) -> None:
        if self._dispatcher:
            self._dispatcher.stop()
        for routine in self._routines:
            routine.stop()

    def announce(self, job_ids: Iterable[str]) -> None:
        """Call after the commit. It only saves the workers a wait for their next look at the table."""
        if self.publisher:
            self.publisher.announce(job_ids)
        elif self._dispatcher:
            self._dispatcher.wake()

    def _purge(self) -> None:
        retention.purge_seasons(self.database)
        if days := self.settings.retention_days:
            jobs, studies, portfolios = retention.purge(self.database, days)
            log.info("purged", jobs=jobs, studies=studies, portfolios=portfolios)


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


TheGateway = Annotated[Gateway, Depends(_gateway)]
