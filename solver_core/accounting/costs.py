"""An instance's costs and contract terms as arrays."""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from solver_core.schema import Instance

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class CostTable:
    """Each column is read from the instance once. A figure that is left out is 0."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.accounts = instance, instance.accounts()
        self.retailer = np.zeros(len(instance.zones), dtype=np.int64)  # [zone]
        for account in self.accounts:
            self.retailer[account.zones] = account.position
        self._columns: dict[str, Floats] = {}

    def of_zone(self, path: str) -> Floats:
        """[zone, 1], for a path such as 'store.transport_cost'."""
        if path not in self._columns:
            self._columns[path] = np.array([[attrgetter(path)(zone) or 0.0] for zone in self.instance.zones], float)
        return self._columns[path]

    def of_contract(self, name: str) -> Floats:
        """[zone, 1]: a term of the contract with the zone's retailer."""
        return np.array([getattr(account.contract, name) for account in self.accounts])[self.retailer, None]

    def of_offers(self, name: str) -> Floats:
        """[retailer, deal]. Deal 0 is having none, and deal k is the retailer's k-th offer, if it has so many."""
        table = np.zeros((len(self.accounts), 1 + max(len(account.offers) for account in self.accounts)))
        for own, account in zip(table, self.accounts, strict=True):
            own[1 : 1 + len(account.offers)] = [getattr(offer, name) for offer in account.offers]
        return table

    def by_retailer(self, by_zone: Floats) -> Floats:
        """Sums from [zone, …] to [retailer, …]."""
        return np.array([by_zone[account.zones].sum(axis=0) for account in self.accounts])
