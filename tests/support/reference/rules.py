"""The rules on a path of direct prices, and on a calendar of deals."""

import numpy as np


def keeps_price_rules(rules, path):
    steps = np.diff([path[0] if rules.current is None else rules.current, *path])
    return (
        all(pin in (None, price) for pin, price in zip(rules.pinned or path, path, strict=True))
        and (rules.min is None or min(path) >= rules.min)
        and (rules.max is None or max(path) <= rules.max)
        and not (rules.markdown_only and steps.max() > 0)
        and (rules.max_change is None or abs(steps).max() <= rules.max_change + 1e-9)
        and (rules.max_changes is None or np.count_nonzero(steps) <= rules.max_changes)
    )


def keeps_calendar(deals, calendar, today=None):
    """`calendar` has an offer's id or None for each period, and so has the baseline's, `today`."""
    if deals is None:
        return not any(calendar)
    most_changes, pins = deals.max_changes_from_baseline, deals.pinned or [None] * len(calendar)
    before = [deals.under_way.offer] * deals.under_way.periods if deals.under_way else []
    return (
        all(pin in (None, deal or "none") for pin, deal in zip(pins, calendar, strict=True))
        and (deals.max_periods is None or sum(map(bool, calendar)) <= deals.max_periods)
        and (most_changes is None or sum(a != b for a, b in zip(calendar, today, strict=True)) <= most_changes)
        and _is_made_of_events(deals, [*before, *calendar])
    )


def _is_made_of_events(deals, calendar):
    """Whether its first event can end somewhere, with the gap behind it, so that the rest is made of events too."""
    if not calendar or not calendar[0]:
        return not calendar or _is_made_of_events(deals, calendar[1:])
    length = next(offer.length for offer in deals.offers if offer.id == calendar[0])
    least, most = (length.min, length.max or length.min) if length else (1, 1)
    return any(
        calendar[:count] == [calendar[0]] * count
        and not any(calendar[count : count + deals.min_gap])
        and _is_made_of_events(deals, calendar[count:])
        for count in range(least, min(most, len(calendar)) + 1)
    )
