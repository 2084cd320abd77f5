"""The baselines of a new request's products. They are scored at most once, since that loads the solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from solver_core.schema import Request
from solver_core.schema.portfolio import Product

if TYPE_CHECKING:
    from solver_core.seasons.today import Today


@dataclass
class Baselines:
    products: Sequence[Product | Request]

    @cached_property
    def scored(self) -> list["Today"]:
        from solver_core.seasons.today import score_today

        return score_today(self.products)
