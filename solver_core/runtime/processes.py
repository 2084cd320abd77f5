"""A `map` that uses the other cores, for long work in Python. Run as a module, it is one of its helpers."""

import queue
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Self

from threadpoolctl import threadpool_limits

from solver_core.runtime.children import Child, Exited, ParentProcess

_WORTH_HELPERS = 3.0  # seconds of work that are left; a helper takes about one to load
_IN_HAND = 2  # items, so that a helper does not wait while this process is at work
_MOST_HELPERS = 7
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Processes:
    """This process works too. An item at which a helper fails is done again here, and so raises here."""

    def __init__(self, cores: Callable[[], int]) -> None:
        self._cores = cores
        self._inbox: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._helpers: list[Child] = []
        self._in_hand: dict[int, deque[int]] = {}  # by helper that is alive

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.kill()

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """The function and the items must pickle. Take all of one map's results before the next begins."""
        listed, done = list(items), dict[int, Any]()
        waiting = deque(range(len(listed)))
        for wanted in range(len(listed)):
            while wanted not in done:
                while not self._inbox.empty() or not (waiting or wanted in done):
                    self._hear(waiting, done)
                for number, own in list(self._in_hand.items())[: self._cores() - 1]:
                    while len(own) < _IN_HAND and len(waiting) > len(own) + 1:
                        own.append(place := waiting[1])
                        del waiting[1]
                        self._helpers[number].send((function, listed[place]))
                if waiting:
                    place, began = waiting.popleft(), time.monotonic()
                    with threadpool_limits(1):
                        done[place] = function(listed[place])
                    if (time.monotonic() - began) * len(waiting) > _WORTH_HELPERS:
                        self._start_helpers(len(waiting) // _IN_HAND)
            yield done.pop(wanted)

    def _start_helpers(self, most: int) -> None:
        while (number := len(self._helpers)) < min(self._cores() - 1, most, _MOST_HELPERS):
            self._helpers.append(Child(__spec__.name, _ONE_THREAD, partial(self._post, number)))
            self._in_hand[number] = deque()

    def _post(self, number: int, message: object) -> None:
        self._inbox.put((number, message))

    def _hear(self, waiting: deque[int], done: dict[int, Any]) -> None:
        number, message = self._inbox.get()
        if isinstance(message, Exited):
            waiting.extendleft(reversed(self._in_hand.pop(number)))
        elif message is None:
            waiting.appendleft(self._in_hand[number].popleft())
        else:
            (done[self._in_hand[number].popleft()],) = message


def _help() -> None:
    parent, tasks = ParentProcess(), queue.SimpleQueue[tuple[Callable[[Any], Any], Any]]()
    parent.listen(tasks.put)
    while True:
        function, item = tasks.get()
        try:
            parent.send((function(item),))
        except Exception:
            parent.send(None)


if __name__ == "__main__":
    _help()
