"""Plans synthetic ranges on all cores, as the command line does, and prints the gap, the time and the peak memory."""

import argparse
import json
import math
from pathlib import Path

from benchmarks.ranges.requests import SHAPES, TARGETS, in_words, random_brand
from benchmarks.solver.measure import Measurement, Solver

_GOOD_PLAN = 0.03  # of the final bound
_ALL = TARGETS | {"shapes": SHAPES}


def _figures(found: Measurement) -> str:
    cost = f"{found.seconds:.1f} s, {found.megabytes:,.0f} MB"
    if found.profit == -math.inf:
        return f"{'infeasible' if found.bound == -math.inf else 'no plan'}, {cost}"
    good = (
        f"first plan at {found.first_plan:.1f} s, within {_GOOD_PLAN:.0%} at {found.seconds_to_plan(_GOOD_PLAN):.1f} s"
    )
    return f"gap {found.gap:.2%}, {cost}, profit {found.profit:,.0f}, {good}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranges", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(_ALL)} (default: all)")
    parser.add_argument("--seeds", type=int, default=1, help="requests of each name (default: 1)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--gap", type=float, help="to prove (default: the target's)")
    parser.add_argument("--time-limit", type=float, help="in seconds (default: the target's)")
    parser.add_argument("--cpu-time", action="store_true", help="on one core, whose CPU time is the clock")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write the requests there, and plan nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(_ALL):
        parser.error(f"no range is named {', '.join(sorted(unknown))}")
    for name in arguments.names or _ALL:
        target = _ALL[name]
        gap = target.gap if arguments.gap is None else arguments.gap
        options = {"gap": gap, "time_limit": arguments.time_limit or target.seconds}
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
            request = target.request(seed) | {"options": options}
            if arguments.save:
                arguments.save.mkdir(parents=True, exist_ok=True)
                (arguments.save / f"{name}-{seed}.json").write_text(json.dumps(request))
                continue
            with Solver(arguments.cpu_time) as solver:  # a fresh process, whose memory is this range's alone
                figures = _figures(solver.measure(request))
            shape = f" ({in_words(random_brand(seed))})" if target is SHAPES else ""
            print(f"{name}, seed {seed}: {figures}{shape}", flush=True)


if __name__ == "__main__":
    main()
