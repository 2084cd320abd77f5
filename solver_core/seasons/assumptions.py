"""The questions that a season depends on, and a record of where each answer came from."""

from collections.abc import Collection
from typing import Any

from solver_core.schema.plan import Notice
from solver_core.seasons.answers import Answers
from solver_core.seasons.results import Question, Status

# In the order in which to ask them: the label, the question, and what is typical.
_QUESTIONS = {
    "price": ("Shelf price", "What do customers pay in stores today, without a deal?", "The price on the shelf."),
    "direct_price": ("Direct price", "What do customers pay in your own shop today?", "Often the shelf price."),
    "vat": (
        "VAT",
        "What rate of VAT do the prices that customers pay include?",
        "Leave it empty if they include none. Give all other money without VAT.",
    ),
    "wholesale_price": ("Wholesale price", "What does a retailer pay you for a unit?", ""),
    "unit_cost": ("Unit cost", "What does a unit cost you to make?", ""),
    "wholesale_share": (
        "Wholesale price, as a share",
        "What share of the shelf price, less VAT, does a retailer pay you?",
        "Often 50% to 75%. It is for products without a wholesale price in the file or in a list of costs.",
    ),
    "unit_cost_share": (
        "Unit cost, as a share",
        "What share of the wholesale price does a unit cost you to make?",
        "Often 40% to 70%. It is for products without a unit cost in the file or in a list of costs.",
    ),
    "elasticity": (
        "Elasticity",
        "If every price rose by 1%, what percentage of the units would you lose?",
        "About 1.5 for a brand with few rivals, 2.5 for most, and 4 where shoppers switch readily.",
    ),
    "keep_sales": (
        "Sales to keep",
        "Sales to keep: was anything that the fit set aside real?",
        "Leave it empty if not. Otherwise enter it as the warning names it, or a zone, or all.",
    ),
    "deal_fee": ("Fee for a promotion", "What do you pay a retailer to run a promotion for a period?", ""),
    "forward_buy": (
        "Bought ahead on a deal",
        "How many periods of plain sales does a retailer buy ahead at a deal's price?",
        "Up to 4 weeks, and none if you pay the discount on what it sells.",
    ),
    "protect": (
        "What to protect",
        "What must the plan protect?",
        "Without a tick, a plan may earn more by selling less, or at a retailer's expense.",
    ),
    "trade_budget": ("Trade budget", "What may all discounts and deal fees cost?", "Leave it empty for no limit."),
    "max_deal_changes": (
        "Most changes from today",
        "In how many periods may a product's deal at a retailer differ from today's calendar?",
        "A few keep the plan near what the retailer knows. Leave it empty for no limit.",
    ),
    "max_deals": (
        "Most deals at once",
        "How many of your products may be on a deal at one retailer at once?",
        "Leave it empty for no limit.",
    ),
    "deal_periods": (
        "Most periods with a deal",
        "In how many periods may a retailer have a deal?",
        "One in four. 0 plans without deals.",
    ),
    "capacity": ("Capacity", "How many units can you make in a period?", "Leave it empty for no limit."),
    "transport_cost": ("Transport cost", "What does it cost to bring a unit to a store?", "1% to 3% of its price."),
    "replenishment_cost": (
        "Store delivery cost",
        "What does a delivery to a store cost, whatever its size?",
        "The driver's time and the paperwork.",
    ),
    "cover_periods": (
        "Most stock cover",
        "How many periods' sales may one delivery bring a store?",
        "Up to a month's, and less for fresh food.",
    ),
    "holding_cost": (
        "Holding cost a period",
        "What does it cost to keep a unit in stock for a period?",
        "About 0.5% of the unit cost a week.",
    ),
    "shipping_cost": ("Home delivery cost", "What does it cost to ship an order home?", "Postage and packing."),
    "lead_time": ("Lead time", "How many days does an order take to reach a customer's home?", "2 to 5."),
    "periods": ("Periods", "How many periods do you want to plan?", "13 weeks, or 12 months."),
    "period_length": ("Length of a period", "How long is a period?", "A week or a month."),
    "start": ("First day", "When does the season begin?", "Price lists need it."),
    "name": ("Name", "What is this season called?", "The product and the time of year."),
    "sku": ("SKU", "What is the product's code?", "As in your ERP. Price lists need it."),
    "currency": ("Currency", "Which currency is the money in?", "Three letters, such as EUR. Price lists need it."),
}


class Assumptions:
    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self.made: list[Notice] = []
        self.warnings: list[Notice] = []
        self._asked: dict[str, Question] = {}

    def need(self, name: str, typical: str = "") -> Any:
        """The answer. Without it there is no request."""
        return self._ask(name, None, "needed", typical)

    def confirm(self, name: str, shown: object) -> Any:
        """The answer, or else what the file shows."""
        return self._ask(name, shown, "from_file", "")

    def offer(self, name: str, assumed: object = None, typical: str = "") -> Any:
        """The answer, or else what is assumed. The caller says so with `assume`, where it matters."""
        return self._ask(name, assumed, "assumed", typical)

    def is_given(self, name: str) -> bool:
        return getattr(self.answers, name) not in (None, [])

    def assume(self, code: str, message: str) -> None:
        self.made.append(Notice(code=code, message=message))

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def adopt(self, own: "Assumptions", but: Collection[str] = ()) -> None:
        """A product's questions, as the range's. One whose answer differs by product has no value."""
        for name, question in own._asked.items():
            if name in but or (question.status == "given" and not self.is_given(name)):
                continue
            if self.is_given(name):
                self.offer(name)
            elif (before := self._asked.get(name)) is None or question.status == "needed":
                self._asked[name] = question
            elif before.value != question.value:
                self._asked[name] = before.model_copy(update={"value": None})

    def withdraw(self, name: str) -> None:
        """A question that another answer has settled."""
        self._asked.pop(name, None)

    @property
    def is_complete(self) -> bool:
        return all(question.status != "needed" for question in self._asked.values())

    def close(self) -> list[Question]:
        """The questions that were asked. An answer to another one must not pass for having been used."""
        unused = [label for name, (label, *_) in _QUESTIONS.items() if self.is_given(name) and name not in self._asked]
        if unused and self.is_complete:
            self.warn(
                "answers_not_used",
                f"Not used, because the file or the request settles it, or no zone needs it: {'; '.join(unused)}.",
            )
        return [self._asked[name] for name in _QUESTIONS if name in self._asked]

    def _ask(self, name: str, otherwise: object, status: Status, typical: str) -> Any:
        label, question, usually = _QUESTIONS[name]
        value = getattr(self.answers, name) if self.is_given(name) else otherwise
        shown = ",".join(value) if isinstance(value, list) else value
        self._asked[name] = Question(
            name=name,
            label=label,
            question=question,
            typical=typical or usually,
            status="given" if self.is_given(name) else status,
            value=shown if shown is None or isinstance(shown, int | float) else str(shown),
        )
        return value


def label_of(name: str) -> str:
    return _QUESTIONS[name][0]
