"""The fit's error on a history's latest fifth, beside that of a plain Poisson regression.

python -m benchmarks.demand_accuracy HISTORY... [--where type:organic]
"""

import argparse
from pathlib import Path

import numpy as np

from interchange import read_history
from solver_core.estimation import fit_demand
from solver_core.estimation.panel import Panel, ratio

_NEWTON_STEPS = 40


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", type=Path, nargs="+", help="Each of one channel.")
    parser.add_argument("--where", action="append", default=[])
    arguments = parser.parse_args()
    print("| History | The fit | Plain regression |\n|---|---|---|")
    for path in arguments.histories:
        history = read_history(path.read_bytes(), where=arguments.where, guess=True)
        fit, panel = fit_demand(history, horizon=1), Panel.of(history)
        assert fit.summary
        # The error must count every held-out row, also those that the screening would set aside.
        unseen = history.timeline.labels[-fit.summary.holdout_periods :]
        if late := [f"{each.zone}:{each.first_period}" for each in fit.set_aside if each.last_period in unseen]:
            fit = fit_demand(history, horizon=1, keep_sales=",".join(late))
        assert fit.summary
        fitted = {zone.id for zone in fit.zones}
        panel = panel.select(np.array([zone in fitted for zone in history.zones])[panel.zone])
        plain = _plain_error(panel, fit.summary.holdout_periods)
        print(f"| {path.name} | {fit.summary.holdout_error:.1%} | {plain:.1%} |", flush=True)


def _plain_error(panel: Panel, held_out: int) -> float:
    """With a level for each zone, and one coefficient for the price and for each control."""
    seen = panel.period < np.unique(panel.period)[-held_out]
    terms, sold = np.column_stack([panel.prices[:, -1], panel.controls[:, -1]]), panel.units[:, -1]
    coefficients = np.zeros(terms.shape[1])
    for _ in range(_NEWTON_STEPS):
        effect = np.exp(terms @ coefficients)
        fitted = effect * ratio(panel.by_zone(sold * seen), panel.by_zone(effect * seen))[panel.zone]
        weights = (fitted * seen)[:, None]
        centred = terms - ratio(panel.by_zone(weights * terms), panel.by_zone(weights))[panel.zone]
        step = np.linalg.lstsq(centred.T @ (weights * centred), centred.T @ ((sold - fitted) * seen))[0]
        coefficients += step / max(1.0, float(np.abs(step).max()))
    later = ~seen & np.isin(panel.zone, panel.zone[seen])
    return float(np.abs(fitted - sold)[later].sum() / sold[later].sum())


if __name__ == "__main__":
    main()
