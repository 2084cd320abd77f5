"""The season so far of a job or a portfolio. A job is a range of one."""

from collections.abc import Sequence

from solver_core.accounting import PlanAccounts
from solver_core.replanning.actuals import Replan
from solver_core.replanning.as_run import AsRun
from solver_core.replanning.past_deals import RangeTakes
from solver_core.replanning.reviewing import budgets_of, product_review, season_review
from solver_core.replanning.so_far import InRange, SoFar
from solver_core.schema import InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.schema.base import refuse
from solver_core.schema.portfolio import Product
from solver_core.schema.review import Review


def review_of(request: Request | PortfolioRequest, plan: Plan | PortfolioPlan, replan: Replan) -> Review:
    """The review that a replan would have. No period need be left."""
    return SeasonSoFar(request, plan, replan).review()


class SeasonSoFar:
    """`plan` is that of `request`, with its products' plans. A product that has none is left out."""

    def __init__(self, request: Request | PortfolioRequest, plan: Plan | PortfolioPlan, replan: Replan) -> None:
        products: Sequence[Request | Product] = [request] if isinstance(request, Request) else request.products
        plans = [plan] if isinstance(plan, Plan) else [product.plan for product in plan.products]
        if not any(plans):
            raise InvalidInput.at("", "This is a portfolio's summary: give its whole plan, with those of the products.")
        earlier, instances = request.review, [product.instance for product in products]
        refuse(replan.conflicts_with(*instances, earlier_periods=len(earlier.periods) if earlier else 0))
        reports = zip(products, plans, replan.by_product(instances), strict=True)
        planned = [(product, own, report) for product, own, report in reports if own]
        if len({len(own.periods) if own else 0 for own in (earlier, *(product.review for product in products))}) > 1:
            raise InvalidInput.at(
                "", "The products' reviews cover different periods: remove them all, and submit it anew."
            )
        self._request, self.takes = request, RangeTakes([product.instance for product, _, _ in planned])
        self._left_out = [str(product.instance.sku) for product, own in zip(products, plans, strict=True) if not own]
        accounts = [PlanAccounts(product.instance, own) for product, own, _ in planned]
        runs = [AsRun(own, report) for own, (_, _, report) in zip(accounts, planned, strict=True)]
        calendars = [own.deal for own in accounts], [own.deal for own in runs]
        left, cost = [*map(self.takes.left_by, calendars)], [*map(self.takes.cost_after_season, calendars)]
        has_deals, self.products = any(own.instance.has_deals for own in accounts), list[SoFar]()
        for p, (product, _, report) in enumerate(planned):
            in_range = InRange((left[0][p], left[1][p]), (cost[0][p], cost[1][p]), has_deals)
            self.products.append(SoFar(product, accounts[p], report, runs[p], in_range, request.uncertainty))
        self.reviews = [*map(product_review, self.products)]

    def review(self, rest: Request | PortfolioRequest | None = None) -> Review:
        """`rest` is the new request, if there is one."""
        review = season_review(self.products, self.reviews, self.takes, self._left_out)
        return review.model_copy(update={"budgets": list(budgets_of(self._request, rest, self.products))})
