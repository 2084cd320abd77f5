"""From a season's order to what is answered or stored."""

import hashlib

from interchange.charsets import decode
from interchange.json_text import load_json
from interchange.limits import MAX_PORTFOLIO_VALUES
from interchange.results.page import history_tables
from interchange.sales.orders import SeasonOrder
from service.conversions.incoming import Heading, Payload
from solver_core.runtime.cores import available_cores
from solver_core.runtime.processes import Processes
from solver_core.schema import parse
from solver_core.seasons.results import HistoryReview
from storage.packing import Document, Stored


def season(order: SeasonOrder, file: bytes | Stored) -> str:
    with Processes(available_cores) as processes:
        demand = order.demand(file if isinstance(file, bytes) else file.unpack(), lambda _: None, processes.map)
    return order.season(demand).model_dump_json()


def from_kept_demand(order: SeasonOrder, kept: Stored) -> str | None:
    demand = order.reused(kept.unpack())
    return order.season(demand).model_dump_json() if demand else None


def review_tables(body: Payload) -> str:
    data = load_json(decode(body.content, body.content_type), MAX_PORTFOLIO_VALUES)
    return history_tables(parse(HistoryReview, data)).model_dump_json()


def queued(order: SeasonOrder, file: bytes | Stored) -> tuple[Heading, list[Document]]:
    content = file if isinstance(file, bytes) else file.unpack()
    fingerprint = hashlib.sha256(order.model_dump_json(exclude_defaults=True).encode() + content).hexdigest()
    packed = Document.pack("file", content) if isinstance(file, bytes) else Document("file", file.body)
    heading = Heading(None, order.answers.name, None, None, fingerprint, None)
    return heading, [Document.pack("request", order.model_dump_json(exclude_defaults=True)), packed]
