"""What every Python child process needs: its parent's import path, and pipes that no library can find."""

import os
import sys
from pathlib import Path
from typing import IO


def import_path() -> str:
    """For the child's PYTHONPATH. An empty entry would stand for the working directory."""
    return os.pathsep.join(filter(None, sys.path))


def take_the_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the parent's pipes off standard input and output, and return them.

    What a library prints must not end up among the messages. And on Windows, one that inspects standard input as it
    loads, as NumPy's and SciPy's BLAS does, would wait for as long as a thread is reading that pipe.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes
