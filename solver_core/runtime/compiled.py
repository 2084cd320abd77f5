"""Array types, records, and the decorators for compiled code.

A *kernel* is called from Python, runs without the interpreter's lock, and is kept on disk. An *inner* function is
compiled into the kernels that call it, and is plain Python when anything else does.
Neither can make arrays. That saves counting references, which is slow both to compile and to run.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike, NDArray

from solver_core.runtime import fingerprint
from solver_core.runtime.kernels import Kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Record = Any
Records = NDArray[Any]
FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

NEGLIGIBLE = 30.0  # a term this many temperatures below the largest adds nothing to a soft maximum
_COMMON = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def record_type(floats: str = "", integers: str = "", **others: Any) -> np.dtype[Any]:
    """From the fields' names, with spaces between. Records give a kernel named values and few arguments."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    assert not any(hasattr(np.record, name) for name, _ in fields), "In plain Python, NumPy's attribute would hide it."
    return np.dtype((np.record, np.dtype([*fields, *others.items()], align=True)))


def records(dtype: np.dtype[Any], shape: int | tuple[int, ...], /, **fields: ArrayLike) -> Records:
    """The fields that are not given are 0."""
    filled = np.zeros(shape, dtype)
    for name, values in fields.items():
        filled[name] = values
    return filled


def kernel(function: FunctionT) -> FunctionT:
    return cast(FunctionT, Kernel(function, **_COMMON))


def inner(function: FunctionT) -> FunctionT:
    return _register(function, fastmath=False, **_COMMON)


def vectorized(function: FunctionT) -> FunctionT:
    """An inner function whose sums may be reordered, so that it can use vector instructions. No NaN may reach it."""
    reordering = {"reassoc", "contract", "nsz", "nnan", "arcp"}
    return _register(function, fastmath=reordering, **_COMMON)


def _register(function: FunctionT, **options: Any) -> FunctionT:
    fingerprint.compile_options[function] = options
    return cast(FunctionT, register_jitable(**options)(function))


# ln(1 + e^−x) as cubic pieces, to eight decimals. The library's exp and log would be most of a recursion's time.
_PIECES_A_UNIT = 16
_KNOTS = np.arange(NEGLIGIBLE * _PIECES_A_UNIT + 2) / _PIECES_A_UNIT
_HEIGHTS, _SLOPES = np.log1p(np.exp(-_KNOTS)), -1 / (1 + np.exp(_KNOTS)) / _PIECES_A_UNIT


@inner
def soft_max(one: float, other: float, temperature: float) -> float:
    """Eq. (soft-max) for two terms. It is never below their maximum, and equal to it at temperature 0."""
    high, low = (one, other) if one > other else (other, one)
    if not high - low < NEGLIGIBLE * temperature:
        return high
    apart = (high - low) * _PIECES_A_UNIT / temperature
    piece = np.uint64(apart)
    x, start, rise = apart - piece, _SLOPES[piece], _HEIGHTS[piece + np.uint64(1)] - _HEIGHTS[piece]
    cubic = start + _SLOPES[piece + np.uint64(1)] - 2 * rise
    return float(high + temperature * (_HEIGHTS[piece] + x * (start + x * (rise - start - cubic + x * cubic))))
