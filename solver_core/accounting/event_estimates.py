"""Past events as the review shows them: each figure with its range, and their sums."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.schema.review import EventFigures, EventReview, EventTotal

FIELDS = "units", "extra_units", "dip", "cannibalisation", "spend", "gain", "retailer_gain"
OWN, DIP, ELSEWHERE = 1, 2, 3  # where an event changes sales, as the place of those units among the fields
DOUBT_ABOUT_TAKES = 0.5  # of a share, as a standard deviation
_DEVIATIONS = 1.2816  # of a normal, to its 90th percentile


class EventRow(NamedTuple):
    """Its figures are as `FIELDS`."""

    planned: Floats | None
    actual: Floats | None
    errors: dict[object, Floats]  # by their source, what one standard deviation moves. Events may share a source.


def reviewed(rows: Iterable[tuple[dict[str, Any], EventRow]]) -> tuple[list[EventReview], list[EventTotal]]:
    """Each row comes with the fields that name its event."""
    events, groups = [], defaultdict[tuple[str, Any], list[EventRow]](list)
    for names, row in rows:
        events.append(event := EventReview(**names, **_estimate([row])))
        for key in (("retailer", event.retailer), ("product", event.sku), ("offer", event.offer), ("all", None)):
            groups[key].append(row)
    totals = [
        EventTotal(by=by, name=name, events=sum(row.actual is not None for row in own), **_estimate(own))
        for by in ("retailer", "product", "offer", "all")
        for (its, name), own in groups.items()
        if its == by
    ]
    return events, totals


def _estimate(rows: list[EventRow]) -> dict[str, Any]:
    planned, actual = (
        [own for row in rows if (own := getattr(row, name)) is not None] for name in EventRow._fields[:2]
    )
    estimate = {"planned": _figures(np.sum(planned, axis=0)) if planned else None}
    if actual:
        errors = defaultdict[object, Any](float)
        for source, moved in (each for row in rows for each in row.errors.items()):
            errors[source] = errors[source] + moved
        mean, moved = np.sum(actual, axis=0), np.array([*errors.values()])
        spread, of_taken = (
            np.sqrt((moved**2).sum(axis=0)),
            np.sqrt(((moved[:, DIP] + moved[:, ELSEWHERE]) ** 2).sum()),
        )
        for name, deviations in (("actual", 0.0), ("low", -_DEVIATIONS), ("high", _DEVIATIONS)):
            estimate[name] = _figures(mean + deviations * spread, mean[DIP] + mean[ELSEWHERE] + deviations * of_taken)
    return estimate


def _figures(amounts: Floats, taken: float | None = None) -> EventFigures:
    own = dict(zip(FIELDS, (np.round(amounts, 6) + 0.0).tolist(), strict=True))
    taken = own["dip"] + own["cannibalisation"] if taken is None else round(taken, 6) + 0.0
    return EventFigures(**own, units_taken=taken, return_on_spend=own["gain"] / own["spend"] if own["spend"] else None)
