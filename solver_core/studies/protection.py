"""What it costs to protect the volume and the retailers, and how the profit moves with the floor on volume."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from solver_core.schema import Instance
from solver_core.studies.changes import checked
from solver_core.studies.result import Protected, ProtectionCost, Row, Varied
from solver_core.studies.subjects import Subject, in_each_product, instances_of
from solver_core.studies.variants import Variant

_USUAL_FLOORS = (0.9, 0.95, 1.05, 1.1)  # of the request's own
_WORDS: dict[Protected, tuple[str, str]] = {
    "volume": ("no floor on volume", "The floor on volume"),
    "retailers": ("retailers not protected", "Protecting the retailers"),
    "both": ("neither protected", "Protecting both"),
}


def floor_of(subject: Subject) -> float | None:
    return (subject.rules.min_units if isinstance(subject, Instance) else subject.min_units) or None


def protects_retailers(subject: Subject) -> bool:
    """In the rest of a season, "no worse off" has become a least trading margin."""
    terms = () if isinstance(subject, Instance) else subject.retailers or ()
    return any(each.no_worse_off or each.min_trading_margin is not None for each in terms) or any(
        instance.rules.retailers_no_worse_off
        or any(account.contract.retailer_min_trading_margin is not None for account in instance.accounts())
        for instance in instances_of(subject)
    )


def protection_variants(subject: Subject, floors: Sequence[float] | None) -> Iterator[Variant]:
    """The request as it is, then without each protection, and then with each other floor."""
    floor, retailers = floor_of(subject), protects_retailers(subject)

    def variant(name: str, units: float | None, with_retailers: bool) -> Variant:
        varied = Varied(name=name, min_units=units, protects_retailers=with_retailers)
        return Variant(varied, partial(_protected, units, with_retailers), ("volume_floors",))

    yield variant("as requested", floor, retailers)
    for lifted in _lifted(floor, retailers):
        yield variant(_WORDS[lifted][0], floor if lifted == "retailers" else None, retailers and lifted == "volume")
    usual = [float(f"{floor * factor:.4g}") for factor in _USUAL_FLOORS] if floor else []
    for units in sorted(set(usual if floors is None else floors) - {floor, 0}):
        yield variant(f"at least {units:,.12g} units", units, retailers)


def settle_unreachable(rows: Sequence[Row]) -> None:
    """A row whose search found nothing is infeasible too, if one that keeps less is."""
    for row in rows:
        proof = next((each for each in rows if each.status == "infeasible" and _keeps(row, each)), None)
        if proof and row.status == "failed":
            row.status, row.error, row.error_wording = proof.status, proof.error, proof.error_wording


def protection_costs(rows: Sequence[Row]) -> Iterator[ProtectionCost]:
    """Of those whose rows have plans. Lifting a limit never lowers the best profit, so no cost is below 0."""
    base = rows[0]
    for lifted, row in zip(_lifted(base.min_units, bool(base.protects_retailers)), rows[1:], strict=False):
        if not (base.profit and row.profit):
            continue
        # A plan that keeps more is allowed in this row too, and may be better than the one that was found for it.
        allowed = (
            (each.profit.manufacturer, each is row, each.index) for each in rows if each.profit and _keeps(each, row)
        )
        profit, _, best = max(allowed)
        gain, subject = profit - base.profit.manufacturer, _WORDS[lifted][1]
        looser = (each for each in rows if _keeps(row, each))  # whose bounds hold for this row too
        bound = min(
            (
                each.profit.manufacturer + each.absolute_gap
                for each in looser
                if each.profit and each.absolute_gap is not None
            ),
            default=None,
        )
        least = 0.0 if base.absolute_gap is None else max(gain - base.absolute_gap, 0.0)
        most = None if bound is None else max(bound - base.profit.manufacturer, gain)
        is_unclear = best in base.tied_with or least < 0.005
        if most is not None and most < 0.005:
            message = f"{subject} costs nothing."
        elif is_unclear:
            message = f"{subject} has a cost too small to tell" + ("." if most is None else f": at most {most:,.2f}.")
        else:
            bounds = f"at least {least:,.2f}" if most is None else f"from {least:,.2f} to {most:,.2f}"
            allowing = "" if least == most else f" Allowing for the plans' gaps, it is {bounds}."
            message = f"{subject} costs {gain:,.2f}.{allowing}"
        yield ProtectionCost(
            protection=lifted,
            row=best,
            cost=gain,
            least=least,
            most=most,
            too_small_to_tell=is_unclear,
            message=message,
        )


def _keeps(row: Row, other: Row) -> bool:
    """Whether its plan keeps all that the other must."""
    return (row.min_units or 0.0) >= (other.min_units or 0.0) and bool(row.protects_retailers) >= bool(
        other.protects_retailers
    )


def _lifted(floor: float | None, retailers: bool) -> list[Protected]:
    held: dict[Protected, object] = {"volume": floor, "retailers": retailers, "both": floor and retailers}
    return [name for name, is_held in held.items() if is_held]


def _protected(floor: float | None, retailers: bool, subject: Subject) -> Subject:
    subject = subject if retailers else in_each_product(_without_margin_floors, subject)
    if isinstance(subject, Instance):
        return subject.model_copy(update={"rules": subject.rules.model_copy(update={"min_units": floor})})
    lifted = {} if retailers else {"no_worse_off": False, "min_trading_margin": None}
    terms = subject.retailers and [each.model_copy(update=lifted) for each in subject.retailers]
    return subject.model_copy(update={"min_units": floor, "retailers": terms})


def _without_margin_floors(instance: Instance) -> Instance:
    def lifted(holder: Any) -> dict[str, Any]:
        return dict(holder) | {"contract": dict(holder.contract) | {"retailer_min_trading_margin": None}}

    rules = dict(instance.rules) | {"retailers_no_worse_off": False}
    retailers = [*map(lifted, instance.retailers)] if instance.retailers else None
    return checked(Instance, lifted(instance) | {"rules": rules, "retailers": retailers}, "instance.")
