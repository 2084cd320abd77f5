"""Plans simulated markets from their exports alone, scores each plan in its market, and prints the summary tables."""

import argparse
from collections.abc import Sequence
from statistics import fmean

from benchmarks.pages import markdown_table
from benchmarks.worlds.demands import DEMANDS
from benchmarks.worlds.trial import Trial, run_trial
from benchmarks.worlds.world import Shape

_HEADER = ("True demand", "Worlds", "Promised", "Delivered", "Mean distance", "In the range", "In the hedged range")
_SHARES = ("Share of the gain", "Plain regression", "One by one")


def _line(trial: Trial) -> str:
    shape, likely = trial.shape, ", hedged ".join(f"{low:.1%} to {high:.1%}" for low, high in trial.likely)
    return (
        f"seed {trial.seed}: {shape.demand}, {shape.products} products, {shape.retailers} retailers, "
        f"noise {shape.noise}, deals {shape.habit}: promised {trial.promised:.1%} ({likely}), "
        f"delivered {trial.delivered:.1%}, possible {trial.possible:.1%}, by regression {trial.by_regression:.1%}, "
        f"gap {trial.gap:.2%}"
    )


def _row(name: str, trials: Sequence[Trial]) -> list[str]:
    promised, delivered, possible, by_regression = (
        sum(getattr(own, figure) for own in trials) for figure in ("promised", "delivered", "possible", "by_regression")
    )
    one_by_one = [own.one_by_one for own in trials if own.one_by_one is not None]
    return [
        name,
        str(len(trials)),
        f"{promised / len(trials):.1%}",
        f"{delivered / len(trials):.1%}",
        f"{sum(abs(own.promised - own.delivered) for own in trials) / promised:.0%}",
        *(f"{fmean(own.likely[i][0] <= own.delivered <= own.likely[i][1] for own in trials):.0%}" for i in range(2)),
        f"{delivered / possible:.0%}",
        f"{by_regression / possible:.0%}",
        f"{sum(one_by_one) / possible:.0%}" if len(one_by_one) == len(trials) else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.worlds", description=__doc__)
    parser.add_argument("--years", type=int, nargs="+", default=[3, 1], help="of history (default: 3 and 1)")
    parser.add_argument("--seeds", type=int, default=36, help="worlds for each length of history (default: 36)")
    parser.add_argument("--first-seed", type=int, default=200, help="(default: 200; those below were tuned on)")
    parser.add_argument("--seconds", type=float, default=2, help="of a plan's time limit, a product (default: 2)")
    arguments = parser.parse_args()
    for years in arguments.years:
        trials = []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
            shape = Shape.drawn(seed, years)
            trials.append(run_trial(seed, shape, arguments.seconds * shape.products))
            print(_line(trials[-1]), flush=True)
        groups = {name: [own for own in trials if own.shape.demand == name] for name in DEMANDS} | {"all": trials}
        rows = [_row(name.capitalize(), own) for name, own in groups.items() if own]
        print(f"\nYears of history: {years}\n\n{markdown_table([*_HEADER, *_SHARES], rows)}\n")


if __name__ == "__main__":
    main()
