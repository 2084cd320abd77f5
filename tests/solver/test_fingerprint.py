"""Which edits make a kernel compile again. Nothing is compiled here: the name of the kernel's file tells."""

import sys
from types import ModuleType

import numba
import pytest

from solver_core.runtime import fingerprint

SOURCE = '''
import math
from types import ModuleType
from typing import NamedTuple
import numpy as np
from numpy import floor as rounded
from solver_core.runtime.compiled import inner, kernel, record_type, records, vectorized

tuning = ModuleType("tuning")
tuning.READ, tuning.UNREAD = 0.25, 0.75
LIMIT, NESTED, UNUSED = 10, 11, 12
PAIR = (1.5, (2.5, 3.5))
TABLE = np.arange(2000.0)
ROW = record_type("cost price")

class Result(NamedTuple):
    low: float
    high: float = 9.0

class Terms(NamedTuple):
    fee: float
    rate: float

class State(NamedTuple):
    terms: Terms
    rows: np.ndarray

    def summary(self):
        return "in Python"

START = Result(4.5, 5.5)

def scaled_by(factor):
    @inner
    def scaled(x):
        return x * factor
    return scaled

scaled = scaled_by(6.5)

@inner
def deepest(x, shift=7.5, *, extra=8.5):
    return x + shift + extra + LIMIT + tuning.READ + TABLE[1000] + PAIR[1][0] + START.low

@inner  # the middle
def middle(x: float):
    """A docstring."""
    def nested():
        return NESTED + 0.125
    return deepest(x, shift=x) - nested() if x > 0 else middle(-x)

def plain():
    return UNUSED

@kernel
def top(state):
    return Result(scaled(middle(state.terms.fee)) * 2.0 + math.exp(rounded(state.rows[0].cost)))

ARGUMENT = State(Terms(1.0, 2.0), records(ROW, 1))
'''


def file_name(old="", new=""):
    assert not old or SOURCE.count(old) == 1
    module = ModuleType("example")
    exec(SOURCE.replace(old, new), vars(module))
    return module.top._cache._file_name((numba.typeof(module.ARGUMENT),), module.top.compiled.targetctx.codegen())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("* 2.0", "* 3.0"),
        ("* 2.0", "* 2"),
        ("* 2.0", "/ 2.0"),
        ("state.terms.fee", "state.terms.rate"),
        ("math.exp", "math.log"),
        ("floor as", "ceil as"),
        ("x + shift", "x - shift"),
        ("shift=x", "extra=x"),
        ("shift=7.5", "shift=7.0"),
        ("extra=8.5", "extra=8.0"),
        ("0.125", "0.5"),
        ("10, 11, 12", "20, 11, 12"),
        ("10, 11, 12", "10.0, 11, 12"),
        ("10, 11, 12", "10, 21, 12"),
        ("0.25, 0.75", "0.5, 0.75"),
        ("(2.5, 3.5)", "(2.0, 3.5)"),
        ("Result(4.5", "Result(4.0"),
        ("scaled_by(6.5)", "scaled_by(6.0)"),
        ("np.arange(2000.0)", "np.arange(2000.0); TABLE[1000] = 0"),
        ("np.arange(2000.0)", "np.arange(2000.0).view(np.int64)"),
        ("np.arange(2000.0)", "np.arange(2000.0).reshape(2000, 1)"),
        ("cost price", "price cost"),
        ('"cost price"', '"cost", "price"'),
        ("fee: float\n    rate: float", "rate: float\n    fee: float"),
        ("low: float\n    high: float = 9.0", "high: float\n    low: float = 9.0"),
        ("= 9.0", "= 9.5"),
        ("Terms(1.0, 2.0)", "Terms(1, 2.0)"),
        ("@inner  # the middle", "@vectorized"),
    ],
)
def test_an_edit_to_what_a_kernel_reaches_compiles_it_again(old, new):
    assert file_name(old, new) != file_name()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("import math\n", "import math\n\n\n"),
        ("# the middle", "# a comment"),
        ("A docstring.", "Another\n    docstring."),
        ("x: float", "x: int"),
        ("10, 11, 12", "10, 11, 22"),
        ("0.25, 0.75", "0.25, 0.5"),
        ("return UNUSED", "return None"),
        ("in Python", "still in Python"),
        ("Terms(1.0, 2.0)", "Terms(3.0, 4.0)"),
    ],
)
def test_any_other_edit_does_not(old, new):
    assert file_name(old, new) == file_name()


def test_other_libraries_or_compile_options_compile_it_again(monkeypatch):
    names = {file_name()}
    assert {sys.version, numba.__version__} < set(fingerprint._VERSIONS)
    monkeypatch.setattr(fingerprint, "_VERSIONS", ())
    names.add(file_name())
    names.add(file_name("@kernel", "from solver_core.runtime.kernels import Kernel\n@Kernel"))
    assert len(names) == 3


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("@inner  # the middle", ""),
        ("@inner  # the middle", "import numba\n@numba.njit"),
        ("(2.5, 3.5)", "[2.5, 3.5]"),
        ("np.arange(2000.0)", "np.array([None])"),
        ("10, 11, 12", "__import__('enum').IntEnum('Kind', 'one').one, 11, 12"),
        ("+ tuning.READ", "+ (alias := tuning).READ"),
        ("Terms(1.0, 2.0)", "Terms(1.0, plain.__name__)"),
    ],
)
def test_what_the_cache_cannot_follow_is_refused(old, new):
    with pytest.raises(TypeError, match="would not notice a change"):
        file_name(old, new)
