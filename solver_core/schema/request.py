"""A request to plan: the instance, how to solve it, and what to compare the plan with."""

from collections.abc import Iterator
from typing import Annotated, Literal, cast

from pydantic import Discriminator, Field, Tag

from solver_core.schema import limits
from solver_core.schema.base import (
    Complaint,
    Input,
    LeadTime,
    Number,
    Price,
    Series,
    Share,
    Text,
    about,
    callback_of,
    extension,
    json_shape,
    optional,
    path_of,
)
from solver_core.schema.deals import NO_DEAL
from solver_core.schema.instance import Instance
from solver_core.schema.review import Ledger, Review, replan_field
from solver_core.schema.risk import Uncertainty
from solver_core.schema.start import Start, start_field, start_from_field
from solver_core.schema.takes import take_faults
from solver_core.schema.wording import method_named, named

Method = Literal["auto", "exact", "hierarchical_sa", "hierarchical_rd", "kkt_sa", "kkt_rd"]
_METHODS = {
    "auto": "Automatic",
    "exact": "Exact",
    "hierarchical_sa": "Hierarchical, annealing",
    "hierarchical_rd": "Hierarchical, decomposition",
    "kkt_sa": "KKT, annealing",
    "kkt_rd": "KKT, decomposition",
}


class Options(Input):
    """How to solve."""

    method: Method = about("The solution method.", "auto", default="auto", choices=_METHODS)
    time_limit: Number = about("Seconds of solving, set-up included.", 60, default=60.0, gt=0, le=limits.MAX_TIME_LIMIT)
    gap: Share = about(
        "Stop once the plan is proven within this fraction of the optimum; 0 asks for a proof.",
        0.001,
        "Gap to stop at",
        default=0.001,
    )
    seed: int = about("Seeds the random choices of the search.", 0, default=0, ge=0, le=2**63 - 1)
    anticipate: bool = about(
        "Hierarchical methods only: after the alternation, score each move against the retailer's response.",
        True,
        default=True,
    )

    def conflicts_with(self, instance: Instance) -> Iterator[Complaint]:
        if self.method in ("auto", "exact"):
            return
        if field := next(instance.extensions_used(), None):
            cause = f"{method_named(self.method)} solves only the paper's game, which has no {named(path_of(field))}"
            remedy = f"set {named('options.method')} to {method_named('auto')}, or leave this field out"
            yield ("instance", *field), f"{cause}: {remedy}."
        elif self.method.startswith("kkt") and len(instance.zones) > 1:
            yield (
                ("options", "method"),
                f"{method_named(self.method)} takes one zone, and this instance has {len(instance.zones)}: the "
                "retailer's online price ties zones together, so its first-order conditions no longer reduce to one "
                f"equation. Use {method_named('auto')}, or a hierarchical method.",
            )


_OneOrByPeriod = Annotated[
    Annotated[LeadTime, Tag("<number>")] | Annotated[Series[LeadTime], Tag("<list>")],
    Discriminator(json_shape, custom_error_type="lead_times", custom_error_message="Give a number or a list."),
]
BaselineLeadTimes = Annotated[
    Annotated[LeadTime, Tag("<number>")]
    | Annotated[list[_OneOrByPeriod], Field(max_length=limits.MAX_ZONES), Tag("<list>")]
    | Annotated[dict[Text, _OneOrByPeriod], Field(max_length=limits.MAX_ZONES), Tag("<object>")],
    Discriminator(json_shape),
]


def _is_flat(entries: list[float | list[float]]) -> bool:
    return not any(isinstance(entry, list) for entry in entries)


class Baseline(Input):
    """What the manufacturer does today."""

    # Absent fields are not written: a baseline whose fields are all null is read as no baseline.
    direct_prices: Series[Price] | None = extension(
        "The direct price in each period, in money. Required if a zone has a direct or dropship channel.",
        [89.99, 89.99, 79.99],
        "Today's direct prices",
        min_length=1,
    )
    lead_times: BaselineLeadTimes | None = extension(
        "One lead time for all; or one entry for each zone, in a list or by zone id, "
        "which is a number or a list by period. Required if a zone has a direct or dropship channel.",
        3,
        "Today's lead time",
    )
    deals: dict[Text, Series[Text | None]] | None = extension(
        "By retailer id, the offer that is run in each period, or null for none.",
        {"chain": [None, "cut", None]},
        "Today's deals",
        max_length=limits.MAX_RETAILERS,
    )

    def lead_time_table(self, instance: Instance) -> list[list[float]]:
        """Lead times by [zone][period]."""
        given = instance.lead_time_list[-1] if self.lead_times is None else self.lead_times
        if isinstance(given, dict):
            by_zone = [given[zone.id] for zone in instance.zones]
        elif isinstance(given, list) and len(instance.zones) == 1 < len(given) and _is_flat(given):
            by_zone = [cast(list[float], given)]  # middleware collapses a list of one zone to its item
        else:
            by_zone = given if isinstance(given, list) else [given] * len(instance.zones)
        return [entry if isinstance(entry, list) else [entry] * instance.period_count for entry in by_zone]

    def conflicts_with(self, instance: Instance) -> Iterator[Complaint]:
        periods, zones, given = instance.period_count, [zone.id for zone in instance.zones], self.lead_times
        missing = [name for name in ("direct_prices", "lead_times") if getattr(self, name) is None]
        for name in missing if instance.ships_to_homes else ():
            yield ("baseline", name), "This field is required, since a zone has a direct or dropship channel: add it."
        yield from self._unknown_deals(instance)
        if self.direct_prices and len(self.direct_prices) != periods:
            yield ("baseline", "direct_prices"), f"Give {periods} prices, one a period, not {len(self.direct_prices)}."
        at = ("baseline", "lead_times")
        if isinstance(given, dict) and (odd := set(given) ^ set(zones)):
            yield at, f"Must name each zone and no other: check {', '.join(sorted(odd)[:5])}."
        elif len(table := self.lead_time_table(instance)) != len(zones):
            yield at, f"Give {len(zones)} entries, not {len(table)}: one a zone, each a number or a list by period."
        else:
            for i, row in enumerate(table):
                if len(row) != periods:
                    key = zones[i] if isinstance(given, dict) else i
                    yield (*at, key), f"Give a single number, or {periods} lead times, one a period, not {len(row)}."

    def _unknown_deals(self, instance: Instance) -> Iterator[Complaint]:
        offered = {account.id: [offer.id for offer in account.offers] for account in instance.accounts()}
        for retailer, calendar in (self.deals or {}).items():
            at = ("baseline", "deals", retailer)
            if retailer not in offered:
                yield at, f"Is not a retailer's id: use one of {', '.join(offered)}."
            elif len(calendar) != instance.period_count:
                yield at, f"Give {instance.period_count} entries, one a period, not {len(calendar)}."
            else:
                for period, deal in enumerate(calendar):
                    if deal not in (None, NO_DEAL, *offered[retailer]):
                        remedy = ", ".join([*offered[retailer], "null for none"])
                        yield (*at, period), f"Is not one of this retailer's offers: add the offer, or use {remedy}."


class Request(Input):
    """One plan to make."""

    reference: Text | None = optional("The caller's own key, searchable.", "PO-2027-0042", "Your reference")
    callback_url: str | None = callback_of("job")
    options: Options = Options()
    instance: Instance
    baseline: Baseline | None = None
    uncertainty: Uncertainty | None = extension(
        "With it, the plan gains its risk and a hedge.", {"season": 0.15, "zone": 0.1, "period": 0.2}
    )
    start_from: Text | None = start_from_field()
    start: Start | None = start_field()
    review: Review | None = replan_field()
    ledger: Ledger | None = replan_field()

    def conflicts(self) -> Iterator[Complaint]:
        yield from self.options.conflicts_with(self.instance)
        yield from baseline_conflicts(self.baseline, self.instance)
        yield from take_faults([self.instance], [("instance",)])
        yield from uncertainty_conflicts(self.uncertainty, bool(self.baseline))


def uncertainty_conflicts(uncertainty: Uncertainty | None, has_baseline: bool) -> Iterator[Complaint]:
    if uncertainty and uncertainty.price_sensitivity and not has_baseline:
        message = "It varies how customers react when prices leave today's: add the baseline, or leave this field out."
        yield ("uncertainty", "price_sensitivity"), message


def baseline_conflicts(baseline: Baseline | None, instance: Instance) -> Iterator[Complaint]:
    if baseline:
        yield from baseline.conflicts_with(instance)
    elif instance.rules.retailers_no_worse_off:
        yield ("baseline",), needs_a_baseline(named("rules.retailers_no_worse_off"))
    elif any(account.deals.max_changes_from_baseline is not None for account in instance.accounts()):
        yield ("baseline",), needs_a_baseline(named("deals.max_changes_from_baseline"))


def needs_a_baseline(rule: str) -> str:
    return f"{rule} compares with what is done today: add the baseline, or drop that rule."
