"""`omniprice worker`: a Celery consumer that drives a dispatcher."""

import signal
import threading
import time

import structlog

from storage.database import Database
from storage.errors import SetupError, Unavailable
from worker.broker import JOB_QUEUED, Publisher, celery_app
from worker.dispatcher import Dispatcher
from worker.logs import configure_logging
from worker.settings import Settings
from worker.signals import STOP_SIGNALS
from worker.sweeper import Sweeper

log = structlog.get_logger()


def run_worker(concurrency: int | None) -> None:
    settings = Settings.load()
    if settings.broker_url is None:
        raise SetupError("Set OMNIPRICE_BROKER_URL to a Redis URL. Without one, `omniprice serve` needs no worker.")
    configure_logging(settings.log_level, settings.log_format)
    database = settings.open_database()
    _wait_for(database)
    broker_url = settings.broker_url.get_secret_value()
    dispatcher = Dispatcher(settings, database, concurrency, Publisher(broker_url).announce)
    # Signals are ours, not Celery's: a shutdown must hand jobs back even while Redis is away.
    signals: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _frame: signals.append(received))
    dispatcher.start()
    Sweeper(settings, database, lambda _job_id: dispatcher.wake()).start()
    arguments = broker_url, dispatcher, settings.poll_seconds
    threading.Thread(target=_consume, args=arguments, name="celery", daemon=True).start()
    while not signals:
        time.sleep(0.1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C does not wait
    dispatcher.stop()


def _wait_for(database: Database) -> None:
    while True:
        try:
            return database.require_current_schema()
        except (Unavailable, SetupError) as error:
            log.warning("waiting_for_database", reason=str(error))
            time.sleep(2)


def _consume(broker_url: str, dispatcher: Dispatcher, poll_seconds: float) -> None:
    app = celery_app(broker_url)

    @app.task(name=JOB_QUEUED)
    def job_queued(job_id: str) -> None:
        """The dispatcher takes whichever job has its turn: arrival order would let a backlog starve other tenants."""
        log.debug("message_received", job_id=job_id)
        dispatcher.wait_for_slot(poll_seconds)  # meanwhile, further messages go to workers with room
        dispatcher.wake()

    # The solo pool is enough: solving happens in the dispatcher's own processes.
    app.WorkController(
        pool="solo", concurrency=1, without_mingle=True, without_gossip=True, without_heartbeat=True
    ).start()
