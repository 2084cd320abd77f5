"""A retailer: how it sets its prices, and where its terms differ from the instance's contract."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Optional

from pydantic import Discriminator, Field, create_model
from pydantic.fields import FieldInfo

from solver_core.schema.base import ByPeriod, Complaint, Input, Number, Price, Share, Text, about, optional
from solver_core.schema.fields import Unit
from solver_core.schema.terms import Contract, Prices
from solver_core.schema.wording import either, named, write_as_fraction

Behaviour = Literal["optimal", "uniform", "rule"]


class Pricing(Input):
    """How a retailer sets its store and online prices. All but `behaviour` are for a retailer who follows a rule."""

    behaviour: Behaviour | None = optional(
        "'optimal': the online price and each store's price that gain it most. 'uniform': the one price for all of "
        "them that does. 'rule': its regular price, moved by deals and by the direct price. "
        "By default 'rule' if all its zones give a forecast, and otherwise 'optimal'.",
        "rule",
        "How it prices",
        choices={"rule": "By a rule", "uniform": "One best price", "optimal": "Best price in each store"},
    )
    regular_price: ByPeriod[Price] | None = optional(
        "Its price without a deal: a number, or a list by period. By default the forecast's.", 79.99
    )
    pass_through: Annotated[Number, Field(ge=0, le=1_000), Unit.FRACTION] = about(
        "The money that it takes off its price for each unit of a deal's discount.", 1.2, "Pass-through", default=1.0
    )
    follows_direct: Share = about(
        "The share, 0 to 1, of the way that it follows a lower direct price down.",
        0.5,
        "Follows your price",
        default=0.0,
    )
    min_margin: Share | None = optional(
        "The least share of its price, below 1, that it keeps after the wholesale price. "
        "By default 0; required with follows_direct.",
        0.2,
        "Least margin",
    )

    def conflicts(self) -> Iterator[Complaint]:
        if self.follows_direct and self.min_margin is None:
            harm = "the plan would walk the retailer's price down to its cost"
            remedy = f"add it, such as {either('0.2 for ', '')}20%"
            yield ("min_margin",), f"Is required with {named('follows_direct')}, or {harm}: {remedy}."
        if (self.min_margin or 0) > 1 - 1e-6:
            yield ("min_margin",), write_as_fraction("Must be a fraction below 1: write 20% as 0.2.", " below 100")


def _null_inherits(term: FieldInfo) -> Any:
    info = FieldInfo(default=None, description=term.description, examples=term.examples)
    info.metadata = [note for note in term.metadata if not isinstance(note, Discriminator)]
    branching = [note for note in term.metadata if isinstance(note, Discriminator)]  # it has no branch for null
    return Optional[Annotated[term.annotation, None, *branching]], info  # noqa: UP045


if TYPE_CHECKING:  # the type checker cannot follow fields that are made at run time
    OwnTerms = Contract
else:
    OwnTerms = create_model(
        "OwnTerms",
        __base__=Input,
        __doc__="The terms that differ for one retailer. Null inherits; its deals replace the instance's whole.",
        **{name: _null_inherits(term) for name, term in Contract.model_fields.items()},
    )


class Retailer(Input):
    """Retailers share the direct price, the factory and the warehouse. They do not compete with each other."""

    id: Text = about("Unique among the retailers.", "chain")
    contract: OwnTerms = OwnTerms.model_validate({})
    pricing: Pricing = Pricing()
    prices: Prices | None = optional(
        "The prices that it may charge, in money. By default the instance's.", [69.99, 74.99, 79.99], "Price list"
    )
