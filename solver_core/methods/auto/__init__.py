"""`auto`, the default method: a Lagrangian bound, plans rounded from it, and a search that closes what is left."""

from solver_core.methods.auto.method import prove_bound, search_root, solve, solve_briefly

__all__ = ["prove_bound", "search_root", "solve", "solve_briefly"]
