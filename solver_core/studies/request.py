"""A request for a study, and its limits."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from solver_core.schema import Baseline, Instance, Options, PortfolioRequest, Request, Uncertainty
from solver_core.schema.base import (
    MAX_FAULTS,
    Complaint,
    Cost,
    Input,
    Location,
    Number,
    Quantity,
    Share,
    Text,
    about,
    callback_of,
    extension,
    optional,
)
from solver_core.schema.fields import Unit
from solver_core.schema.instance import Channel
from solver_core.schema.start import Start, start_field, start_from_field
from solver_core.schema.wording import either, named, write_as_fraction
from solver_core.studies.changes import BadChange, Change, checked
from solver_core.studies.negotiation import Negotiation
from solver_core.studies.paths import SHARED
from solver_core.studies.protection import protection_variants
from solver_core.studies.result import Kind
from solver_core.studies.shifts import CurrentPrices
from solver_core.studies.subjects import Subject, instances_of
from solver_core.studies.variants import BASE, Shifts, Variant, contract, contracts, scenario

MAX_CELLS = 1_000
MAX_PORTFOLIO_CELLS = 100
MAX_CHANGES = 5_000
MAX_CELL_ZONES = 100_000  # cells × zones
MAX_CELL_ZONE_PERIODS = 5_000_000  # cells × zones × periods
MAX_CELL_TAKES = 5_000_000  # cells × the products and retailers that takes name

_FIELDS_OF: dict[Kind, tuple[str, ...]] = {
    "contract": ("wholesale_prices", "wholesale_changes", "dropship_shares", "include_current", "retailer"),
    "sensitivity": (
        "attraction_step",
        "price_sensitivity_step",
        "lead_time_factors",
        "both_directions",
        "current_prices",
    ),
    "scenarios": ("scenarios",),
    "protection": ("volume_floors",),
}

_Change = Annotated[Number, Field(ge=-1, le=1), Unit.FRACTION]


class Scenario(Input):
    """A named variation of the instance or the portfolio."""

    name: Text = about("Unique among the scenarios.", "Weak season")
    changes: list[Change] = Field(description="Made in order.", min_length=1, max_length=MAX_CHANGES)


class _OfAKind(Input):
    kind: Kind = about(
        "What to vary: the contract, the demand parameters, what the scenarios say, or what is protected.", "contract"
    )


class Study(_OfAKind):
    """What is varied, whether in one product or in a portfolio."""

    if TYPE_CHECKING:
        options: Options = Options()

    retailer: Text | None = extension(
        "Contract studies: the id of the retailer whose terms to vary. By default all, "
        "or where their terms differ, those who have the instance's.",
        "chain",
        "Whose terms to vary",
    )
    wholesale_prices: Annotated[list[Cost], Field(min_length=1, max_length=MAX_CELLS)] | None = optional(
        "Contract studies: the prices to try, in money.", [50, 55, 60], "Wholesale prices to try"
    )
    wholesale_changes: Annotated[list[_Change], Field(min_length=1, max_length=MAX_CELLS)] | None = extension(
        "Contract studies, in place of wholesale_prices: the fractions, −1 to 1, by which to move each product's own.",
        [-0.02, 0, 0.02],
        "Changes in wholesale price to try",
    )
    dropship_shares: list[Share] | None = optional(
        "Contract studies: the shares, 0 to 1, to try. Required if a zone has a dropship channel.",
        [0.1, 0.2],
        "Dropship shares to try",
        min_length=1,
        max_length=MAX_CELLS,
    )
    include_current: bool | None = extension(
        "Contract studies: add today's contract as a last row, if it is not among those to try.",
        True,
        "Compare with today's contract",
    )
    attraction_step: Number | None = optional(
        "Sensitivity studies: the utility added to each channel's attraction. By default 2.", 2, "Attraction"
    )
    price_sensitivity_step: Annotated[Number, Unit.FRACTION] | None = optional(
        "Sensitivity studies: the fraction by which each channel's price sensitivity changes. By default −0.04.",
        -0.04,
        "Price sensitivity",
    )
    lead_time_factors: list[Annotated[Number, Field(ge=0)]] | None = optional(
        "Sensitivity studies: factors for the two lead-time sensitivities, in each combination. By default 2 and 3.",
        [2, 3],
        "Lead-time sensitivity",
        max_length=20,
    )
    both_directions: bool | None = extension(
        "Sensitivity studies: also take each step the other way, and divide by each factor.",
        True,
        "Try each step up and down",
    )
    current_prices: CurrentPrices | None = extension(
        "Sensitivity studies: a change of price sensitivity keeps demand at these prices as it is. "
        "Without them, it also shifts the level of demand.",
        {"direct": 85.99},
    )
    scenarios: list[Scenario] | None = optional(
        "Scenario studies: each is compared with the unchanged instance.", min_length=1, max_length=MAX_CELLS - 1
    )
    volume_floors: Annotated[list[Quantity], Field(max_length=MAX_CELLS)] | None = extension(
        "Protection studies: the least units to try. By default 5% and 10% to either side of the request's own.",
        [240_000, 260_000],
        "Floors on volume to try",
    )

    @property
    @abstractmethod
    def subject(self) -> Subject: ...

    @abstractmethod
    def request_for(self, variant: Variant) -> Request | PortfolioRequest: ...

    @abstractmethod
    def _subject_faults(self) -> Iterator[Complaint]: ...

    @property
    def instances(self) -> list[Instance]:
        return instances_of(self.subject)

    @property
    def wholesale_levels(self) -> list[float]:
        """The prices to try, or else the changes."""
        return self.wholesale_prices or self.wholesale_changes or []

    @property
    def negotiation(self) -> Negotiation:
        return Negotiation.of(self.instances, self.retailer, bool(self.dropship_shares), bool(self.wholesale_changes))

    @property
    def has_dropship_channel(self) -> bool:
        return any(zone.has("dropship") for instance in self.instances for zone in instance.zones)

    @property
    def turning_prices(self) -> dict[Channel, float]:
        return (self.current_prices.by_channel(self.instances[0]) if self.current_prices else None) or {}

    def variants(self) -> list[Variant]:
        """In the order of the cells and the rows."""
        if self.kind == "contract":
            grid = contracts(self.negotiation, self.wholesale_levels, self.dropship_shares or [])
            return [*grid, *self._added_contracts()]
        if self.kind == "scenarios":
            return [BASE, *(scenario(i, each.name, each.changes) for i, each in enumerate(self.scenarios or []))]
        if self.kind == "protection":
            return [*protection_variants(self.subject, self.volume_floors)]
        shifts = Shifts(
            2.0 if self.attraction_step is None else self.attraction_step,
            -0.04 if self.price_sensitivity_step is None else self.price_sensitivity_step,
            (2.0, 3.0) if self.lead_time_factors is None else self.lead_time_factors,
            bool(self.both_directions),
            self.turning_prices,
        )
        return [BASE, *shifts.variants(self.subject)]

    def _added_contracts(self) -> list[Variant]:
        negotiation = self.negotiation
        if not (self.include_current and negotiation.today):
            return []
        price, share = negotiation.today
        is_tried = price in self.wholesale_levels and share in (None, *(self.dropship_shares or []))
        return [] if is_tried else [contract(negotiation, price, share)]

    def conflicts(self) -> Iterator[Complaint]:
        # Each check makes the next one safe to run, and cheap.
        for check in (self._field_faults, self._size_faults, self._change_faults):
            if faults := list(islice(check(), MAX_FAULTS)):
                return iter(faults)
        return iter(())

    def _field_faults(self) -> Iterator[Complaint]:
        yield from self._subject_faults()
        for kind, fields in _FIELDS_OF.items():
            for field in fields:
                if getattr(self, field) is not None and kind != self.kind:
                    yield (field,), f"Belongs to a {kind} study: remove it, or set kind to '{kind}'."
        if self.kind == "scenarios" and not self.scenarios:
            yield ("scenarios",), "A scenarios study needs this field: add it."
        if self.kind == "protection" and len(self.variants()) == 1:
            cause = "The request protects neither its volume nor a retailer, so there is nothing to compare"
            yield ("volume_floors",), f"{cause}: give the least units to try, or add a protection."
        changes = named("wholesale_changes", within=Study)
        if self.kind == "contract" and not self.wholesale_levels:
            yield ("wholesale_prices",), f"A contract study needs this field: add it, or {changes}."
        if self.wholesale_prices and self.wholesale_changes:
            yield ("wholesale_prices",), f"Give either these or {changes}: remove one."
        if self.kind == "contract" and self.has_dropship_channel and not self.dropship_shares:
            message = "A contract study needs this field, since a zone has a dropship channel: add it."
            yield ("dropship_shares",), message
        if self.kind == "contract" and not (negotiation := self.negotiation).parties:
            cause = "Is not a retailer's id" if self.retailer else "Is required, since each retailer has its own terms"
            yield ("retailer",), f"{cause}: use one of {', '.join(negotiation.others)}."
        if not -1 < (self.price_sensitivity_step or 0) <= 1:
            advice = "Must be a fraction above −1, up to 1: write −4% as -0.04."
            yield ("price_sensitivity_step",), write_as_fraction(advice, " above −100, up to 100")
        elif self.both_directions and self.price_sensitivity_step == 1:
            yield ("price_sensitivity_step",), "Would leave no sensitivity in the other direction: use less than 100%."
        first_use: dict[str, int] = {}
        for i, each in enumerate(self.scenarios or []):
            if first_use.setdefault(each.name, i) != i:
                first = either(f"scenarios[{first_use[each.name]}].name", f"scenario {first_use[each.name] + 1}")
                yield ("scenarios", i, "name"), f"Duplicate of {first}: rename one."

    def _size_faults(self) -> Iterator[Complaint]:
        if self.kind == "contract":
            cells = len(set(self.wholesale_levels)) * (len(set(self.dropship_shares or [])) + 1)
            cells += len(self._added_contracts())
        else:
            cells = len(self.variants())
        paths = [change.path for each in self.scenarios or [] for change in each.changes]
        is_one = isinstance(self.subject, Instance)  # in a portfolio, any path may reach every product
        passes = max(cells, sum("*" in path or not is_one for path in paths))
        unit = "cells" if passes == cells else "changes with a *" if is_one else "changes"
        zones, periods = _zone_count(self.instances), self.subject.period_count
        for measure, size, limit in (
            ("The number of cells", cells, MAX_CELLS if is_one else MAX_PORTFOLIO_CELLS),
            ("The number of changes", len(paths), MAX_CHANGES),
            (f"{unit} × zones", passes * zones, MAX_CELL_ZONES),
            (f"{unit} × zones × periods", passes * zones * periods, MAX_CELL_ZONE_PERIODS),
            ("cells × takes", cells * _take_count(self.instances), MAX_CELL_TAKES),
        ):
            if size > limit:
                given = (name for name in _FIELDS_OF[self.kind] if getattr(self, name))
                field = "lead_time_factors" if self.kind == "sensitivity" else next(given, "kind")
                yield (field,), f"{measure} is {size:,}, and the limit is {limit:,}: split the study, or vary less."
                return

    def _change_faults(self) -> Iterator[Complaint]:
        for variant in self._doubtful_variants():
            try:
                _refuse_growth(self.request_for(variant), self.instances)
            except BadChange as error:
                yield self._location_of(variant, error), str(error)

    def _doubtful_variants(self) -> list[Variant]:
        """Of the contracts, only a low price can fall under a discount, and only dropship asks more of a baseline."""
        if self.wholesale_levels:
            first_share = self.dropship_shares[0] if self.dropship_shares else None
            return [contract(self.negotiation, min(self.wholesale_levels), first_share)]
        return self.variants()[1:]

    def _location_of(self, variant: Variant, error: BadChange) -> Location:
        if error.index is not None:
            return *variant.source, error.index, "path"
        is_one_change = self.scenarios and len(self.scenarios[int(variant.source[1])].changes) == 1
        return (*variant.source, 0) if is_one_change else variant.source


class _OfAProduct(_OfAKind):
    """Apart, so that these fields come before the study's own: a body's fingerprint depends on their order."""

    reference: Text | None = optional("The caller's own key, searchable.", "Contract 2027")
    callback_url: str | None = callback_of("study")
    options: Options = Options()
    instance: Instance
    baseline: Baseline | None = extension(
        "What is done today. A cell has it only in a protection study, or where a rule or the uncertainty needs it.",
        {"direct_prices": [89.99, 89.99, 79.99], "lead_times": 3},
    )
    uncertainty: Uncertainty | None = extension(
        "With it, each row gains the range of its profit.", {"season": 0.15, "zone": 0.1, "period": 0.2}
    )
    start_from: Text | None = start_from_field()
    start: Start | None = start_field()


class StudyRequest(Study, _OfAProduct):
    """Many plans of one product to make and compare: one for each cell."""

    @property
    def subject(self) -> Instance:
        return self.instance

    def request_for(self, variant: Variant) -> Request:
        """Scoring a baseline takes time and few rows show it, so a cell has one only where it is needed."""
        (instance,), uncertainty = instances_of(variant.of(self.instance)), self.uncertainty
        limits_changes = any(each.deals.max_changes_from_baseline is not None for each in instance.accounts())
        is_needed = (
            limits_changes or instance.rules.retailers_no_worse_off or (uncertainty and uncertainty.price_sensitivity)
        )
        fields = {"options": self.options, "instance": instance, "uncertainty": uncertainty, "start": self.start}
        return checked(
            Request, fields | {"baseline": self.baseline if is_needed or self.kind == "protection" else None}
        )

    def _subject_faults(self) -> Iterator[Complaint]:
        shared = {name: getattr(self, name) for name in ("options", "instance", "baseline", "uncertainty")}
        yield from Request.model_construct(**shared).conflicts()
        if self.current_prices and self.current_prices.by_channel(self.instance) is None:
            yield ("current_prices", "direct"), f"Give today's price here, or as {named('rules.direct_price.current')}."


class PortfolioStudyRequest(Study, PortfolioRequest):
    """Many plans of a portfolio to make and compare: one for each cell."""

    callback_url: str | None = callback_of("study")

    @property
    def subject(self) -> PortfolioRequest:
        """The study's reference and callback stay with the study."""
        fields = {name: getattr(self, name) for name in ("name", "options", "uncertainty", *SHARED)}
        return PortfolioRequest.model_construct(**fields)

    def request_for(self, variant: Variant) -> PortfolioRequest:
        varied = dict(variant.of(self.subject))
        return checked(PortfolioRequest, varied | {"products": [dict(product) for product in varied["products"]]})

    def _subject_faults(self) -> Iterator[Complaint]:
        yield from self.subject.conflicts()
        if self.current_prices:
            yield ("current_prices",), "Are one product's: leave them out. A zone with a forecast turns on its own."


AnyStudy = StudyRequest | PortfolioStudyRequest


def _refuse_growth(new: Request | PortfolioRequest, old: Sequence[Instance]) -> None:
    """The limits were checked, and the method chosen, for the study's own size."""
    instances = instances_of(new.instance if isinstance(new, Request) else new)
    if _zone_count(instances) > _zone_count(old) or instances[0].period_count > old[0].period_count:
        raise BadChange("Would add zones or periods: put them in the instance, and let a scenario take them away.")


def _zone_count(instances: Sequence[Instance]) -> int:
    return sum(len(instance.zones) for instance in instances)


def _take_count(instances: Sequence[Instance]) -> int:
    """Once for each product and retailer that a take names."""
    offers = (offer for each in instances for account in each.accounts() for offer in account.offers)
    return sum(len(take.skus or [0]) * len(take.retailers or [0]) for offer in offers for take in offer.takes or ())
