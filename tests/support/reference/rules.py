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


def keeps_calendar(deals, calendar):
    """`calendar` has an offer's id or None for each period."""
    if deals is None:
        return not any(calendar)
    for t, deal in enumerate(calendar):
        if deals.pinned and deals.pinned[t] not in (None, deal or "none"):
            return False
        if deal and any(calendar[t + 1 : t + 1 + deals.min_gap]):
            return False
    return deals.max_periods is None or sum(map(bool, calendar)) <= deals.max_periods
