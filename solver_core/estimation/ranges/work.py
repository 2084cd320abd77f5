"""How a long fit shares out its work, and tells how far it is."""

from collections.abc import Callable, Iterable
from typing import Any

# As the built-in `map`, or a process pool's: the function and the items can be pickled, and the order is kept.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
Progress = Callable[[float], None]  # gets the share that is done. It may raise to stop the fit
