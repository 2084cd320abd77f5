"""What the releases exported can still be imported, from the same place."""

import importlib
from pathlib import Path

import pytest

RELEASED = dict(line.split(": ") for line in Path(__file__).with_name("released_names.txt").read_text().splitlines())


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_name_is_still_there(module):
    imported = importlib.import_module(module)
    assert [name for name in RELEASED[module].split() if not hasattr(imported, name)] == []
