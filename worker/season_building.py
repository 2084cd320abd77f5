"""How the solver process builds a season."""

import gc
from collections.abc import Callable

from interchange.errors import BadBytes
from interchange.sales.orders import Refused, SeasonOrder
from solver_core.runtime.children import Send
from solver_core.runtime.clock import Stopped
from solver_core.runtime.processes import Processes
from solver_core.schema import InvalidInput
from storage.packing import Document
from worker import messages

_DEMAND = 0.9  # of the time


def build_season(
    asked: messages.BuildSeason, send: Send, should_stop: Callable[[], bool], cores: Callable[[], int]
) -> bool:
    """Says whether it was cut short."""

    def report(phase: str, share: float) -> None:
        if should_stop():
            raise Stopped
        send(messages.SeasonSoFar(phase, _DEMAND * share))

    def fitting(share: float) -> None:
        gc.enable()
        report("fitting", share)

    order, kept = SeasonOrder.model_validate_json(asked.order), None
    gc.disable()  # or it would walk the rows again and again while they pile up
    try:
        report("reading", 0)
        with Processes(cores) as processes:
            demand = order.demand(asked.file.unpack(), fitting, processes.map)
        report("building", 1)
        kept = Document.pack("state", order.kept(demand))
        send(messages.SeasonBuilt(Document.pack("answer", order.season(demand).model_dump_json()), kept))
    except (InvalidInput, BadBytes) as error:
        refused = Refused.of(error)
        send(messages.SeasonBuilt(Document.pack("answer", refused.model_dump_json()), kept, refused.faults[0].marked()))
    except Stopped:
        return True
    finally:
        gc.enable()
    return False
