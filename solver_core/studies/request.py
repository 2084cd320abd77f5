"""A request for a study, and its limits."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

from pydantic import Field

from solver_core.schema import Baseline, Instance, Options, Request, Uncertainty
from solver_core.schema.base import (
    MAX_FAULTS,
    Complaint,
    Cost,
    Input,
    Location,
    Number,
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
from solver_core.studies.result import Kind
from solver_core.studies.shifts import CurrentPrices
from solver_core.studies.variants import BASE, Shifts, Variant, contract, contracts, scenario

MAX_CELLS = 1_000
MAX_CHANGES = 5_000
MAX_CELL_ZONES = 100_000  # cells × zones
MAX_CELL_ZONE_PERIODS = 5_000_000  # cells × zones × periods

_FIELDS_OF: dict[Kind, tuple[str, ...]] = {
    "contract": ("wholesale_prices", "dropship_shares", "include_current", "retailer"),
    "sensitivity": (
        "attraction_step",
        "price_sensitivity_step",
        "lead_time_factors",
        "both_directions",
        "current_prices",
    ),
    "scenarios": ("scenarios",),
}
_REQUIRED = ("wholesale_prices", "scenarios")


class Scenario(Input):
    """A named variation of the instance."""

    name: Text = about("Unique among the scenarios.", "Weak season")
    changes: list[Change] = Field(description="Made in order.", min_length=1, max_length=MAX_CHANGES)


class StudyRequest(Input):
    """Many plans to make and compare: one for each cell."""

    kind: Kind = about("What to vary: the contract, the demand parameters, or what the scenarios say.", "contract")
    reference: Text | None = optional("The caller's own key, searchable.", "Contract 2027")
    callback_url: str | None = callback_of("study")
    options: Options = Options()
    instance: Instance
    baseline: Baseline | None = extension(
        "What is done today. Only rules.retailers_no_worse_off and uncertainty.price_sensitivity use it.",
        {"direct_prices": [89.99, 89.99, 79.99], "lead_times": 3},
    )
    uncertainty: Uncertainty | None = extension(
        "With it, each row gains the range of its profit.", {"season": 0.15, "zone": 0.1, "period": 0.2}
    )
    start_from: Text | None = start_from_field()
    start: Start | None = start_field()
    retailer: Text | None = extension(
        "Contract studies: the id of the retailer whose terms to vary. By default all, "
        "or where their terms differ, those who have the instance's.",
        "chain",
        "Whose terms to vary",
    )
    wholesale_prices: Annotated[list[Cost], Field(min_length=1, max_length=MAX_CELLS)] | None = optional(
        "Contract studies: the prices to try, in money.", [50, 55, 60], "Wholesale prices to try"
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

    @property
    def negotiation(self) -> Negotiation:
        return Negotiation.of(self.instance, self.retailer, about_dropship=bool(self.dropship_shares))

    @property
    def has_dropship_channel(self) -> bool:
        return any(zone.has("dropship") for zone in self.instance.zones)

    @property
    def turning_prices(self) -> dict[Channel, float]:
        return (self.current_prices.by_channel(self.instance) if self.current_prices else None) or {}

    def request_for(self, variant: Variant) -> Request:
        """Scoring a baseline takes time and no row shows it, so a cell has one only where it is needed."""
        instance, uncertainty = variant.of(self.instance), self.uncertainty
        is_needed = instance.rules.retailers_no_worse_off or (uncertainty and uncertainty.price_sensitivity)
        fields = {"options": self.options, "instance": instance, "uncertainty": uncertainty, "start": self.start}
        return checked(Request, fields | {"baseline": self.baseline if is_needed else None})

    def variants(self) -> list[Variant]:
        """In the order of the cells and the rows."""
        if self.kind == "contract":
            grid = contracts(self.negotiation, self.wholesale_prices or [], self.dropship_shares or [])
            return [*grid, *self._added_contracts()]
        if self.kind == "scenarios":
            return [BASE, *(scenario(i, each.name, each.changes) for i, each in enumerate(self.scenarios or []))]
        shifts = Shifts(
            2.0 if self.attraction_step is None else self.attraction_step,
            -0.04 if self.price_sensitivity_step is None else self.price_sensitivity_step,
            (2.0, 3.0) if self.lead_time_factors is None else self.lead_time_factors,
            bool(self.both_directions),
            self.turning_prices,
        )
        return [BASE, *shifts.variants(self.instance)]

    def _added_contracts(self) -> list[Variant]:
        negotiation = self.negotiation
        if not (self.include_current and negotiation.today):
            return []
        price, share = negotiation.today
        is_tried = price in (self.wholesale_prices or []) and share in (None, *(self.dropship_shares or []))
        return [] if is_tried else [contract(negotiation, price, share)]

    def conflicts(self) -> Iterator[Complaint]:
        # Each check makes the next one safe to run, and cheap.
        for check in (self._field_faults, self._size_faults, self._change_faults):
            if faults := list(islice(check(), MAX_FAULTS)):
                return iter(faults)
        return iter(())

    def _field_faults(self) -> Iterator[Complaint]:
        shared = {name: getattr(self, name) for name in ("options", "instance", "baseline", "uncertainty")}
        yield from Request.model_construct(**shared).conflicts()
        for kind, fields in _FIELDS_OF.items():
            for field in fields:
                given = getattr(self, field) is not None
                if given and kind != self.kind:
                    yield (field,), f"Belongs to a {kind} study: remove it, or set kind to '{kind}'."
                elif not given and kind == self.kind and field in _REQUIRED:
                    yield (field,), f"A {kind} study needs this field: add it."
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
        if self.current_prices and self.current_prices.by_channel(self.instance) is None:
            yield ("current_prices", "direct"), f"Give today's price here, or as {named('rules.direct_price.current')}."
        first_use: dict[str, int] = {}
        for i, each in enumerate(self.scenarios or []):
            if first_use.setdefault(each.name, i) != i:
                first = either(f"scenarios[{first_use[each.name]}].name", f"scenario {first_use[each.name] + 1}")
                yield ("scenarios", i, "name"), f"Duplicate of {first}: rename one."

    def _size_faults(self) -> Iterator[Complaint]:
        if self.kind == "contract":
            cells = len(set(self.wholesale_prices or [])) * (len(set(self.dropship_shares or [])) + 1)
            cells += len(self._added_contracts())
        else:
            cells = len(self.variants())
        paths = [change.path for each in self.scenarios or [] for change in each.changes]
        passes = max(cells, sum("*" in path for path in paths))
        unit = "cells" if passes == cells else "changes with a *"
        zones, periods = len(self.instance.zones), self.instance.period_count
        for measure, size, limit in (
            ("The number of cells", cells, MAX_CELLS),
            ("The number of changes", len(paths), MAX_CHANGES),
            (f"{unit} × zones", passes * zones, MAX_CELL_ZONES),
            (f"{unit} × zones × periods", passes * zones * periods, MAX_CELL_ZONE_PERIODS),
        ):
            if size > limit:
                field = "lead_time_factors" if self.kind == "sensitivity" else _FIELDS_OF[self.kind][0]
                yield (field,), f"{measure} is {size:,}, and the limit is {limit:,}: split the study, or vary less."
                return

    def _change_faults(self) -> Iterator[Complaint]:
        for variant in self._doubtful_variants():
            try:
                _refuse_growth(self.request_for(variant).instance, self.instance)
            except BadChange as error:
                yield self._location_of(variant, error), str(error)

    def _doubtful_variants(self) -> list[Variant]:
        """Of the contracts, only a low price can fall under a discount, and only dropship asks more of a baseline."""
        if self.wholesale_prices:
            first_share = self.dropship_shares[0] if self.dropship_shares else None
            return [contract(self.negotiation, min(self.wholesale_prices), first_share)]
        return self.variants()[1:]

    def _location_of(self, variant: Variant, error: BadChange) -> Location:
        if error.index is not None:
            return *variant.source, error.index, "path"
        is_one_change = self.scenarios and len(self.scenarios[int(variant.source[1])].changes) == 1
        return (*variant.source, 0) if is_one_change else variant.source


def _refuse_growth(new: Instance, old: Instance) -> None:
    """The limits were checked, and the method chosen, for the instance's own size."""
    if len(new.zones) > len(old.zones) or new.period_count > old.period_count:
        raise BadChange("Would add zones or periods: put them in the instance, and let a scenario take them away.")
