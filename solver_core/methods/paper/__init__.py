"""The paper's search methods: `hierarchical_sa`, `hierarchical_rd`, `kkt_sa` and `kkt_rd`."""

from solver_core.methods.paper.methods import solve, warm_up

__all__ = ["solve", "warm_up"]
