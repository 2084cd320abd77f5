"""What a kernel's machine code depends on, written out so that equal descriptions mean equal code.

It is read from the objects in memory, never from their files, so an upgrade under a running process cannot relabel
that process's kernels. A stale kernel would be a wrong plan, so a value of an unknown kind raises.
"""

import builtins
import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any

import llvmlite
import numba
import numpy as np

_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_LIBRARIES = ("builtins", "math", "numpy")  # numba implements their functions, so the versions cover them
_LITERALS = (NoneType, EllipsisType, bool, int, float, complex, str, bytes, slice)

compile_options: dict[Callable[..., Any], dict[str, Any]] = {}  # of each kernel and inner function


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def of_code(kernel: Callable[..., Any]) -> str:
    """Covers the kernel, the inner functions that it reaches, and every value that they read."""
    return digest(_VERSIONS, _describe(kernel, []))


def named_layouts(argument: Any) -> Iterator[object]:
    """The fields of the named tuples and records in a numba type. Its own name leaves out those of a named tuple."""
    if isinstance(argument, numba.types.BaseTuple):
        if isinstance(argument, numba.types.BaseNamedTuple):
            yield _name(argument.instance_class), argument.fields
        for member in argument:
            yield from named_layouts(member)
    elif isinstance(argument, numba.types.Array):
        yield from named_layouts(argument.dtype)
    elif isinstance(argument, numba.types.Record):
        yield str(argument)
    elif not isinstance(argument, numba.types.Number | numba.types.Boolean | numba.types.NoneType):
        raise TypeError(f"The cache of kernels would not notice a change to an argument of type {argument}.")


def _describe(value: Any, seen: list[FunctionType]) -> object:
    kind = type(value)
    if kind in _LITERALS:
        return repr(value)
    if kind is tuple:
        return [_describe(each, seen) for each in value]
    if kind in (set, frozenset):
        return "set", sorted(repr(_describe(each, seen)) for each in value)
    if _is_named_tuple(kind):
        return _describe(kind, seen), _describe(tuple(value), seen)
    if _is_named_tuple(value):
        return _name(value), value._fields, _describe(tuple(value._field_defaults.items()), seen)
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        return kind.__name__, repr(value.dtype), value.shape, value.strides, digest(value.tobytes())
    if isinstance(value, np.dtype):
        return repr(value)
    if kind is FunctionType and value in compile_options:
        return _describe_function(value, seen)
    if isinstance(value, np.ufunc) and any(value is each for each in vars(np).values()):
        return f"numpy.{value.__name__}"
    if hasattr(value, "__qualname__") and str(value.__module__).partition(".")[0] in _LIBRARIES:
        return _name(value)
    raise TypeError(
        f"The cache of kernels would not notice a change to {value!r}. "
        "Mark a function with @inner, and hold a constant in a number, a tuple or an array."
    )


def _describe_function(function: FunctionType, seen: list[FunctionType]) -> object:
    if function in seen:
        return "function", seen.index(function)
    seen.append(function)
    instructions, paths = _read(function.__code__)
    inputs = (
        tuple(sorted(compile_options[function].items())),
        function.__defaults__,
        tuple((function.__kwdefaults__ or {}).items()),
        tuple(cell.cell_contents for cell in function.__closure__ or ()),
        tuple(_look_up(path, function) for path in paths),
    )
    return _name(function), instructions, _describe(inputs, seen)


@cache
def _read(code: CodeType) -> tuple[str, list[list[str]]]:
    """A digest of the code without its docstring and line numbers, and each global with the attributes after it."""
    constants: list[object] = []
    paths: list[list[str]] = []
    path: list[str] = []
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            paths.append(path := [instruction.argval])
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            path.append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            path = []
        if instruction.opcode in dis.hasconst:
            constant = code.co_consts[instruction.arg or 0]
            if isinstance(constant, CodeType):
                constant, nested_paths = _read(constant)
                paths += nested_paths
            constants.append(_describe(constant, []))
    parameters = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags)
    names = (code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
    return digest(code.co_code, code.co_exceptiontable, parameters, names, constants), paths


def _look_up(path: list[str], function: FunctionType) -> object:
    """Of a module, only the attribute that is read counts. Anything else counts whole."""
    name, *attributes = path
    value = function.__globals__[name] if name in function.__globals__ else getattr(builtins, name)
    while attributes and isinstance(value, ModuleType):
        value = getattr(value, attributes.pop(0))
    return value


def _is_named_tuple(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def _name(definition: Any) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"
