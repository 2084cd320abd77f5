"""Runs HiGHS on a program. This module loads fast, since a large program gets a process of its own."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
_TOLERANCE, _NEGLIGIBLE = 1e-7, 1e-9  # in a mixed program: of a row, and of a coefficient
_LIGHT: dict[str, bool | int | float] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
}


@dataclass(frozen=True)
class Program:
    """Maximize objective · x + constant. The matrix is stored by column."""

    objective: Values
    constant: float
    low: Values
    high: Values
    integer: NDArray[np.bool_]
    row_low: Values
    row_high: Values
    column_start: NDArray[np.int32]
    row_index: NDArray[np.int32]
    coefficient: Values

    def reduced_costs(self, duals: Values) -> Values:
        """[variable]: what a unit more of it would cost, at these duals."""
        variable = np.arange(len(self.low)).repeat(np.diff(self.column_start))
        return np.bincount(variable, duals[self.row_index] * self.coefficient, len(self.low)) - self.objective


@dataclass(frozen=True)
class Effort:
    """When to stop, and how to search."""

    seconds: float
    relative_gap: float = 0.0
    nodes: int = 2**31 - 1
    cutoff: float = -math.inf  # solutions that earn no more than this are of no interest
    seed: int = 0
    light: bool = False  # skip the steps that pay off only in a long search
    presolve: bool = True
    interior: bool = False  # start a linear program with the interior point method


@dataclass(frozen=True)
class Finding:
    """What is known so far. The bound is −inf once the program is proven infeasible."""

    bound: float
    values: Values | None = None
    failure: str | None = None  # why HiGHS ended without an answer, if it was not told to
    duals: Values | None = None  # [row], of a linear program's optimum: what a unit more on the row's bound earns


def run_highs(
    program: Program, effort: Effort, on_finding: Callable[[Finding], None], should_stop: Callable[[], bool]
) -> Finding:
    """HiGHS's presolve of a mixed program can discard every plan, or the best one, so a proof does not rest on it.

    It is left out where a coefficient is near the tolerance, and its verdict of infeasible is checked without it.
    """
    is_proof, sizes = program.integer.any() and effort.nodes == Effort.nodes, np.abs(program.coefficient)
    if not (is_proof and effort.presolve):
        return _run(program, effort, on_finding, should_stop)
    ends = time.monotonic() + effort.seconds
    if not ((sizes > _NEGLIGIBLE) & (sizes < 10 * _TOLERANCE)).any():
        found = _run(program, effort, on_finding, should_stop)
        if found.values is not None or found.bound > effort.cutoff:
            return found
    return _run(program, replace(effort, seconds=ends - time.monotonic(), presolve=False), on_finding, should_stop)


def _run(
    program: Program, effort: Effort, on_finding: Callable[[Finding], None], should_stop: Callable[[], bool]
) -> Finding:
    highs, mixed = highspy.Highs(), bool(program.integer.any())  # type: ignore[no-untyped-call]
    if not _load(highs, program, effort):
        return Finding(math.inf, failure="HiGHS refused the program or one of its settings")
    best_bound = math.inf

    def poll(event: Any) -> None:
        nonlocal best_bound
        if mixed and -math.inf < (bound := max(-event.data_out.mip_dual_bound, effort.cutoff)) < best_bound:
            best_bound = bound
            on_finding(Finding(bound))
        if should_stop():
            event.interrupt()

    if mixed:
        highs.cbMipInterrupt.subscribe(poll)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_finding(Finding(best_bound, np.array(event.data_out.mip_solution)))
        )
    ran, statuses = highs.run(), highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if ran == highspy.HighsStatus.kError:
        return Finding(best_bound, failure=f"HiGHS failed, with the status '{highs.modelStatusToString(status)}'")
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible, statuses.kObjectiveBound):
        return Finding(effort.cutoff, values)  # no program here is unbounded
    if status == statuses.kOptimal and mixed:
        return Finding(max(-info.mip_dual_bound, effort.cutoff), values)
    if status == statuses.kOptimal:
        duals = -np.array(highs.getSolution().row_dual)
        return Finding(max(-info.objective_function_value, effort.cutoff), values, duals=duals)
    if status in (statuses.kTimeLimit, statuses.kInterrupt, statuses.kSolutionLimit):  # the last is the node limit
        return Finding(best_bound, values)
    return Finding(best_bound, values, f"HiGHS gave up, with the status '{highs.modelStatusToString(status)}'")


def slopes(program: Program, rows: NDArray[np.int64], nudge: float, effort: Effort) -> Values | None:
    """What a linear program earns from a unit more on each row's upper bound, or None if it is not solved in time.

    Where a bound is exactly used up, its dual is not unique and may be the slope from below. So each is read again
    with that bound nudged.
    """
    highs, ends = highspy.Highs(), time.monotonic() + effort.seconds  # type: ignore[no-untyped-call]

    def solved() -> bool:
        highs.run()
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    if not _load(highs, program, effort) or not solved():
        return None
    highs.setOptionValue("solver", "simplex")
    found = -np.array(highs.getSolution().row_dual)[rows]
    for i in np.flatnonzero(found > 0):
        row, low, high = int(rows[i]), program.row_low[rows[i]], program.row_high[rows[i]]
        highs.changeRowBounds(row, low, high + nudge)
        if time.monotonic() > ends or not solved():
            return None
        found[i] = -highs.getSolution().row_dual[row]
        highs.changeRowBounds(row, low, high)
    return np.asarray(np.maximum(found, 0.0))


def _load(highs: highspy.Highs, program: Program, effort: Effort) -> bool:
    mixed = bool(program.integer.any())
    settings: dict[str, bool | int | float | str] = {
        "output_flag": False,
        "threads": 1,
        "time_limit": max(effort.seconds, 1e-3),
        "mip_rel_gap": effort.relative_gap,
        "mip_abs_gap": 1e-7,
        "mip_max_nodes": effort.nodes,
        "mip_feasibility_tolerance": _TOLERANCE,
        "primal_feasibility_tolerance": _TOLERANCE if mixed else 1e-9,
        "small_matrix_value": _NEGLIGIBLE if mixed else 1e-12,
        "random_seed": effort.seed % 2**31,
    }
    if mixed and effort.cutoff > -math.inf:
        settings["objective_bound"] = -effort.cutoff
    if not effort.presolve:
        settings["presolve"] = "off"
    if effort.interior:
        settings["solver"] = "ipm"
    if effort.light:
        settings |= _LIGHT
    answers = [highs.setOptionValue(name, value) for name, value in settings.items()]
    passed = highs.passModel(
        len(program.low),
        len(program.row_low),
        len(program.coefficient),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        -program.constant,
        -program.objective,
        program.low,
        program.high,
        program.row_low,
        program.row_high,
        program.column_start,
        program.row_index,
        program.coefficient,
        program.integer.astype(np.int32),
    )
    return highspy.HighsStatus.kError not in (*answers, passed)
