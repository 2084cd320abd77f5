"""A Python module in a process that can be killed, and messages to and from it, as pickles on its standard streams.

`multiprocessing` will not do: it forks a parent that has threads, or else runs the parent's script again in the child.
"""

import ctypes
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

Send = Callable[[Any], None]

_SETTINGS_PREFIX = "OMNIPRICE_"  # they hold secrets
_SECONDS_TO_EXIT = 5
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Exited:
    """The last message from every child. A negative code is a signal."""

    code: int


def import_path() -> str:
    """For the child's PYTHONPATH. An empty entry would stand for the working directory."""
    return os.pathsep.join(filter(None, sys.path))


class Child:
    """The parent's end. No call blocks for long, even if the child is frozen. On Linux it dies with the calling thread.

    `on_message` and `on_output` are called from other threads. Without the latter, what the child prints goes to
    this process's standard error.
    """

    def __init__(
        self,
        module: str,
        variables: Mapping[str, str],
        on_message: Send,
        on_output: Callable[[str], None] | None = None,
    ) -> None:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS_PREFIX)}
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if on_output else None,
            env={**inherited, "PYTHONPATH": import_path(), **variables},
            # Ctrl-C is for the parent, which then decides. The first is for POSIX, and the second for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = process.pid
        self._unsent: queue.SimpleQueue[object] = queue.SimpleQueue()
        _in_background(self._send_all, process.stdin)
        _in_background(self._receive_all, process.stdout, on_message)
        if on_output:
            _in_background(_relay, process.stderr, on_output)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        self._unsent.put(message)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _send_all(self, pipe: IO[bytes]) -> None:
        with suppress(OSError, MemoryError), pipe:
            while (message := self._unsent.get()) is not None:
                _write(pipe, message)

    def _receive_all(self, pipe: IO[bytes], on_message: Send) -> None:
        try:
            with pipe:
                for message in _read(pipe):
                    on_message(message)
        finally:
            self._unsent.put(None)
            with suppress(subprocess.TimeoutExpired):  # so that its own exit code is told
                self._process.wait(_SECONDS_TO_EXIT)
            self.kill()
            on_message(Exited(self._process.returncode))


class ParentProcess:
    """The child's end."""

    def __init__(self) -> None:
        if sys.platform == "linux":
            # The end of the pipe says the same, but code that holds the GIL would delay that.
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            with suppress(OSError):
                Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, this process goes first
        self._incoming, self._outgoing = _take_the_streams()
        self._turn = threading.Lock()

    def listen(self, on_message: Send) -> None:
        """`on_message` is called from another thread, which ends this process once the parent has gone."""
        _in_background(self._receive_all, on_message)

    def send(self, message: object) -> None:
        with self._turn:
            _write(self._outgoing, message)

    def _receive_all(self, on_message: Send) -> None:
        try:
            for message in _read(self._incoming):
                on_message(message)
        finally:
            os._exit(0)


def _take_the_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the parent's pipes off standard input and output, and return them.

    What a library prints must not end up among the messages. And on Windows, one that inspects standard input as it
    loads, as NumPy's and SciPy's BLAS does, would wait for as long as a thread is reading that pipe.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _read(pipe: IO[bytes]) -> Iterator[object]:
    """Until the other side has gone."""
    with suppress(EOFError, OSError, MemoryError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _relay(pipe: IO[bytes], on_output: Callable[[str], None]) -> None:
    with pipe:
        for line in pipe:
            on_output(line.decode(errors="replace").rstrip())


def _in_background(work: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=work, args=arguments, daemon=True).start()
