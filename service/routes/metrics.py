"""Prometheus metrics of the whole installation, read from the database. None names a tenant."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from service.gateway import TheGateway
from storage import statistics
from storage.counters import BUCKETS

router = APIRouter(tags=["operations"])

_ENDINGS = ("succeeded", "infeasible", "failed", "cancelled")
_CAUSES = ("worker_lost", "solver_crashed", "shutdown")
_COUNTERS = {  # the label, its values that are shown from the start, and the help
    "jobs_finished": ("status", _ENDINGS, "Jobs that have ended."),
    "retries": ("cause", _CAUSES, "Attempts after which a job was queued again."),
    "portfolios_finished": ("status", _ENDINGS, "Portfolios that have ended."),
    "seasons_finished": ("status", _ENDINGS, "Seasons that workers have ended."),
    "step_retries": ("cause", _CAUSES, "As retries, of portfolios' steps and of seasons."),
    "webhooks": ("outcome", ("delivered", "retried", "abandoned"), "Attempts to deliver an event."),
}
_HISTOGRAMS = {
    "solve_seconds": "From the start of a job's last attempt to its plan or its proof of infeasibility.",
    "wait_seconds": "From a job's submission to the start of that attempt.",
    "gap": "The proven relative gap of finished plans.",
}


@dataclass
class _Snapshot(Collector):
    state: statistics.Statistics

    def collect(self) -> Iterator[Metric]:
        state = self.state
        for name, value, meaning in (
            ("queue_depth", state.pending_jobs["queued"], "Jobs that wait."),
            ("queue_age_seconds", state.longest_wait_seconds, "The age of the oldest job that waits."),
            ("jobs_running", state.pending_jobs["running"], "Jobs that are being solved."),
            ("portfolios_pending", state.pending_portfolios, "Portfolios that wait or are being solved."),
            ("steps_running", state.running_steps, "Slots that are working for portfolios."),
            ("worker_slots", state.worker_slots, "Jobs that the living workers can solve at once."),
            ("webhooks_pending", state.pending_webhooks, "Events that are not yet delivered."),
        ):
            yield GaugeMetricFamily(f"omniprice_{name}", meaning, value)
        yield from map(self._counter, _COUNTERS)
        yield from map(self._histogram, _HISTOGRAMS)

    def _counter(self, name: str) -> Metric:
        label, usual_values, meaning = _COUNTERS[name]
        family = CounterMetricFamily(f"omniprice_{name}", meaning, labels=[label])
        for value, total in (dict.fromkeys(usual_values, 0.0) | self._totals(name)).items():
            family.add_metric([value], total)
        return family

    def _histogram(self, name: str) -> Metric:
        totals, edges = self._totals(name), BUCKETS[name]
        counts = accumulate(totals.get(str(edge), 0.0) for edge in edges)
        buckets = [(floatToGoString(edge), count) for edge, count in zip(edges, counts, strict=True)]  # type: ignore[no-untyped-call]
        return HistogramMetricFamily(f"omniprice_{name}", _HISTOGRAMS[name], buckets, totals.get("sum", 0.0))

    def _totals(self, name: str) -> dict[str, float]:
        return {label: total for (of, label), total in self.state.totals.items() if of == name}


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(gateway: TheGateway) -> PlainTextResponse:
    """Queue depth and age, solve times, gaps and retries, in Prometheus's text format."""
    text = generate_latest(_Snapshot(statistics.gather(gateway.database)))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")
