"""A local search from the relaxation to a plan: the method of multipliers on Eq. (augmented).

Zones, periods and the factory take turns to improve their own decisions. At first each sees only the relaxation's
prices. The penalty on the rows that tie them together then grows, until their decisions fit.
"""

from solver_core.methods.auto.search.driver import LocalSearch

__all__ = ["LocalSearch"]
