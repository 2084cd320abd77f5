"""The map that uses other cores."""

import os
import time

import pytest

from solver_core.runtime import processes


def squared(item):
    number, parent = item
    is_helper = os.getpid() != parent
    if number == 30 or (is_helper and number % 5 == 0):
        raise ValueError(number)
    if is_helper and number > 20:
        os._exit(1)
    time.sleep(0.02)
    return number**2, is_helper


@pytest.mark.slow
def test_results_keep_their_order_whatever_befalls_a_helper(monkeypatch):
    monkeypatch.setattr(processes, "_WORTH_HELPERS", 0)
    with processes.Processes(lambda: 2) as pool:
        results = list(pool.map(squared, [(number, os.getpid()) for number in range(30)]))
        assert [square for square, _ in results] == [number**2 for number in range(30)]
        assert {is_helper for _, is_helper in results} == {True, False}
        with pytest.raises(ValueError, match="30"):
            list(pool.map(squared, [(number, os.getpid()) for number in range(28, 33)]))
