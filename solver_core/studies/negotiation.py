"""Whose terms a contract study varies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from solver_core.schema import Instance
from solver_core.schema.terms import Contract
from solver_core.studies.changes import checked

Terms = tuple[float, float | None]  # the wholesale price, and the dropship share or None without dropship


@dataclass(frozen=True)
class Negotiation:
    parties: Sequence[str]  # the retailers' ids
    others: Sequence[str]
    today: Terms | None  # of every party. None if there is no party
    about_dropship: bool  # or about the wholesale price alone

    @classmethod
    def of(cls, instance: Instance, retailer: str | None, about_dropship: bool) -> Self:
        """Unless one is named, all take part. If their terms differ, only those who have the instance's do."""
        terms = {account.id: _terms_of(account.contract, about_dropship) for account in instance.accounts()}
        parties = [name for name in terms if retailer in (None, name)]
        if len({terms[name] for name in parties}) > 1:
            parties = [name for name in parties if terms[name] == _terms_of(instance.contract, about_dropship)]
        others = [name for name in terms if name not in parties]
        return cls(parties, others, terms[parties[0]] if parties else None, about_dropship)

    def signed(self, price: float, share: float | None, instance: Instance) -> Instance:
        terms = {"wholesale_price": price}
        if self.about_dropship:
            terms |= {"dropship": share is not None, "dropship_share": share or 0.0}

        def with_terms(holder: Any) -> dict[str, Any]:
            return dict(holder) | {"contract": dict(holder.contract) | terms}

        edited = dict(instance) if self.others else with_terms(instance)
        if instance.retailers:
            edited["retailers"] = [with_terms(each) if each.id in self.parties else each for each in instance.retailers]
        return checked(Instance, edited, "instance.")


def _terms_of(contract: Contract, about_dropship: bool) -> Terms:
    return contract.wholesale_price, contract.dropship_share if contract.dropship and about_dropship else None
