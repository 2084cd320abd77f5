"""Compiled kernels on disk. Whatever is wrong with the folder or a file, the only cost is compiling again.

numba's own cache is not used. It keys a kernel on that kernel's file alone, so after an upgrade it would run old
code wherever a callee or a named tuple had changed in another file. It also raises where it cannot write.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching, compiler, serialize

from solver_core.runtime import fingerprint

_PACKAGE = Path(__file__).parents[1]
_SUFFIX = ".kernel"


@cache
def _folders() -> list[Path]:
    """All are read. In a shared one, each installation has a subfolder of its own."""
    own = f"kernels-{fingerprint.digest(str(_PACKAGE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / own]
    found = [_PACKAGE / "__pycache__" / "kernels"]
    with suppress(RuntimeError, KeyError, OSError):  # the user has no home
        if (home := platformdirs.user_cache_path("omniprice")).is_absolute():
            found.append(home / own)
    return found


def writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature and processor: a checksum, then the pickled code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def read(self, signature: Any, codegen: Any) -> bytes | None:
        name = self._file_name(signature, codegen)
        for folder in _folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == _checksum(name, content[32:]):
                    return content[32:]
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        code = self.read(sig, target_context.codegen())
        return code and compiler.CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """The checksum covers a reader who comes in mid-write, a second writer, and a full disk."""
        if folder := writable_folder():
            name, code = self._file_name(sig, cres.codegen), serialize.dumps(cres._reduce())
            with suppress(OSError):
                (folder / name).write_bytes(_checksum(name, code) + code)
                for other in folder.glob(f"*{_SUFFIX}"):
                    if _is_stale(other.name, name):
                        other.unlink(missing_ok=True)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """The module, the kernel, the version of its code, and the variant for these types and this processor."""
        layouts = [list(fingerprint.named_layouts(argument)) for argument in signature]
        version = fingerprint.digest(fingerprint.of_code(self._function), layouts)
        variant = fingerprint.digest(str(tuple(signature)), codegen.magic_tuple())
        return f"{self._function.__module__}-{self._function.__name__}-{version}-{variant}{_SUFFIX}"


def _is_stale(name: str, saved: str) -> bool:
    """Whether the file holds another version of the kernel just saved, or a kernel that the source has lost."""
    module, kernel, version, *_ = *name.split("-"), "", ""
    if saved.startswith(f"{module}-{kernel}-"):
        return not saved.startswith(f"{module}-{kernel}-{version}-")
    try:
        return f"def {kernel}(".encode() not in (_PACKAGE.parent / f"{module.replace('.', '/')}.py").read_bytes()
    except FileNotFoundError:
        return True


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
