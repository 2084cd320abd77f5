"""Compiled kernels on disk. Whatever is wrong with the folder or a file, the only cost is compiling again.

numba's own cache is not used. It keys a kernel on that kernel's file alone, so after an upgrade it would run old
code wherever a callee or a named tuple had changed in another file. It also raises where it cannot write.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching, compiler, serialize

_PACKAGE = Path(__file__).parents[1]
_SUFFIX = ".kernel"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


# Read on import, with the modules themselves: an upgrade under a running process must not relabel its kernels.
_BUILD = _digest(
    sys.version,
    [version(library) for library in ("numba", "llvmlite", "numpy")],
    [(path.relative_to(_PACKAGE).as_posix(), path.read_bytes()) for path in sorted(_PACKAGE.rglob("*.py"))],
)


@cache
def folders() -> list[Path]:
    """Each is read, and the first that can be is written. An installation has a subfolder of its own in a shared one."""
    own = f"kernels-{_digest(str(_PACKAGE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / own]
    found = [_PACKAGE / "__pycache__" / "kernels"]
    with suppress(RuntimeError, KeyError, OSError):  # the user has no home
        if (home := platformdirs.user_cache_path("omniprice")).is_absolute():
            found.append(home / own)
    return found


class KernelCache(caching.NullCache):
    """One file for each signature and processor: a checksum, then the pickled code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == _checksum(name, content[32:]):
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        name, code = self._file_name(sig, cres.codegen), serialize.dumps(cres._reduce())
        for folder in folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                # The checksum covers a reader who comes in mid-write, and a second writer.
                (folder / name).write_bytes(_checksum(name, code) + code)
                for other in folder.glob(f"*{_SUFFIX}"):
                    if not other.name.startswith(_BUILD):
                        other.unlink(missing_ok=True)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        return f"{_BUILD}-{_digest(self._function, str(signature), codegen.magic_tuple())}{_SUFFIX}"


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
