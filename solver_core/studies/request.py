"""A request for a study, and its limits."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from solver_core.schema import Instance, Options
from solver_core.schema.base import MAX_FAULTS, Complaint, Cost, Input, Location, Number, Share, Text, about
from solver_core.studies.changes import BadChange, Change
from solver_core.studies.result import Kind
from solver_core.studies.turning import CurrentPrices
from solver_core.studies.variants import BASE_NAME, Shifts, Variant, contract, contracts, named

MAX_CELLS = 1_000
MAX_CHANGES = 5_000
MAX_CELL_ZONES = 100_000  # cells × zones
MAX_CELL_ZONE_PERIODS = 5_000_000  # cells × zones × periods

_FIELDS_OF: dict[Kind, tuple[str, ...]] = {
    "contract": ("wholesale_prices", "dropship_shares", "include_current"),
    "sensitivity": (
        "attraction_step",
        "price_sensitivity_step",
        "lead_time_factors",
        "both_directions",
        "current_prices",
    ),
    "scenarios": ("scenarios",),
}
_OPT_INS = ("include_current", "both_directions", "current_prices")
_REQUIRED = ("wholesale_prices", "dropship_shares", "scenarios")


class Scenario(Input):
    """A named variation of the instance."""

    name: Text = about("Unique among the scenarios.", "Weak season")
    changes: list[Change] = Field(description="Made in order.", min_length=1, max_length=MAX_CHANGES)


class StudyRequest(Input):
    """Many plans to make and compare: one for each cell."""

    kind: Kind = about("What to vary: the contract, the demand parameters, or what the scenarios say.", "contract")
    reference: Text | None = about("The caller's own key, searchable.", "Contract 2027", default=None)
    callback_url: str | None = about(
        "Gets a signed event when the study ends. The operator must have listed its host.",
        "https://erp.example/hooks/omniprice",
        default=None,
        max_length=2_000,
    )
    options: Options = Options()
    instance: Instance
    wholesale_prices: list[Cost] | None = about(
        "Contract studies: the prices to try, in money.", [50, 55, 60], default=None, min_length=1, max_length=MAX_CELLS
    )
    dropship_shares: list[Share] | None = about(
        "Contract studies: the shares, 0 to 1, to try.", [0.1, 0.2], default=None, min_length=1, max_length=MAX_CELLS
    )
    include_current: bool | None = about(
        "Contract studies: add the instance's own contract as a last row, if it is not among those to try.",
        True,
        default=None,
    )
    attraction_step: Number | None = about(
        "Sensitivity studies: the utility added to each channel's attraction. By default 2.", 2, default=None
    )
    price_sensitivity_step: Number | None = about(
        "Sensitivity studies: the fraction by which each channel's price sensitivity changes. By default −0.04.",
        -0.04,
        default=None,
    )
    lead_time_factors: list[Annotated[Number, Field(ge=0)]] | None = about(
        "Sensitivity studies: factors for the two lead-time sensitivities, in each combination. By default 2 and 3.",
        [2, 3],
        default=None,
        max_length=20,
    )
    both_directions: bool | None = about(
        "Sensitivity studies: also take each step the other way, and divide by each factor.", True, default=None
    )
    current_prices: CurrentPrices | None = Field(
        description="Sensitivity studies: a change of price sensitivity keeps demand at these prices as it is. "
        "Without them, it also shifts the level of demand.",
        default=None,
    )
    scenarios: list[Scenario] | None = Field(
        description="Scenario studies: each is compared with the unchanged instance.",
        default=None,
        min_length=1,
        max_length=MAX_CELLS - 1,
    )

    @model_serializer(mode="wrap")
    def _leave_out_unused_opt_ins(self, handler: SerializerFunctionWrapHandler) -> Any:
        """A release that lacks these fields refuses them even as null, and must still read any other study."""
        return {name: value for name, value in handler(self).items() if value is not None or name not in _OPT_INS}

    @property
    def current_terms(self) -> tuple[float, float | None]:
        """The instance's own wholesale price and dropship share, as a row gives them."""
        terms = self.instance.contract
        return terms.wholesale_price, terms.dropship_share if terms.dropship else None

    def variants(self) -> list[Variant]:
        """In the order of the cells and the rows."""
        if self.kind == "contract":
            return [*contracts(self.wholesale_prices or [], self.dropship_shares or []), *self._added_contracts()]
        if self.kind == "scenarios":
            return [named(BASE_NAME), *(named(scenario.name, scenario.changes) for scenario in self.scenarios or [])]
        shifts = Shifts(
            2.0 if self.attraction_step is None else self.attraction_step,
            -0.04 if self.price_sensitivity_step is None else self.price_sensitivity_step,
            (2.0, 3.0) if self.lead_time_factors is None else self.lead_time_factors,
            bool(self.both_directions),
            self.current_prices.by_channel(self.instance) if self.current_prices else {},
        )
        return [named(BASE_NAME), *shifts.variants(self.instance)]

    def _added_contracts(self) -> list[Variant]:
        price, share = self.current_terms
        is_tried = price in (self.wholesale_prices or []) and share in (None, *(self.dropship_shares or []))
        return [contract(price, share)] if self.include_current and not is_tried else []

    def conflicts(self) -> Iterator[Complaint]:
        # Each check makes the next one safe to run, and cheap.
        for check in (self._field_faults, self._size_faults, self._change_faults):
            if faults := list(islice(check(), MAX_FAULTS)):
                return iter(faults)
        return iter(())

    def _field_faults(self) -> Iterator[Complaint]:
        yield from self.options.conflicts_with(self.instance)
        for kind, fields in _FIELDS_OF.items():
            for field in fields:
                given = getattr(self, field) is not None
                if given and kind != self.kind:
                    yield (field,), f"Belongs to a {kind} study: remove it, or set kind to '{kind}'."
                elif not given and kind == self.kind and field in _REQUIRED:
                    yield (field,), f"A {kind} study needs this field: add it."
        if not -1 < (self.price_sensitivity_step or 0) <= 1:
            yield ("price_sensitivity_step",), "Must be a fraction above −1, up to 1: write −4% as -0.04."
        elif self.both_directions and self.price_sensitivity_step == 1:
            yield ("price_sensitivity_step",), "Would leave no sensitivity in the other direction: use less than 100%."
        if self.current_prices and not self.current_prices.by_channel(self.instance):
            yield ("current_prices", "direct"), "Give today's price here, or as rules.direct_price.current."
        first_use: dict[str, int] = {}
        for i, scenario in enumerate(self.scenarios or []):
            if first_use.setdefault(scenario.name, i) != i:
                yield ("scenarios", i, "name"), f"Duplicate of scenarios[{first_use[scenario.name]}].name: rename one."

    def _size_faults(self) -> Iterator[Complaint]:
        if self.kind == "contract":
            cells = len(set(self.wholesale_prices or [])) * (len(set(self.dropship_shares or [])) + 1)
            cells += len(self._added_contracts())
        else:
            cells = len(self.variants())
        paths = [change.path for scenario in self.scenarios or [] for change in scenario.changes]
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
        if self.kind == "contract":
            return  # its values have the types of the fields that they set
        for i, variant in enumerate(self.variants()[1:]):
            try:
                _refuse_growth(variant.of(self.instance), self.instance)
            except BadChange as error:
                yield self._location_of(i, variant, error), str(error)

    def _location_of(self, i: int, variant: Variant, error: BadChange) -> Location:
        if self.kind == "sensitivity":
            parameter = "price_sensitivity" if variant.turn else variant.changes[0].path.rpartition(".")[2]
            return ("lead_time_factors" if parameter == "lead_time_sensitivity" else f"{parameter}_step",)
        if error.index is not None:
            return "scenarios", i, "changes", error.index, "path"
        return ("scenarios", i, "changes", 0) if len(variant.changes) == 1 else ("scenarios", i, "changes")


def _refuse_growth(new: Instance, old: Instance) -> None:
    """The limits were checked, and the method chosen, for the instance's own size."""
    if len(new.zones) > len(old.zones) or new.period_count > old.period_count:
        raise BadChange("Would add zones or periods: put them in the instance, and let a scenario take them away.")
