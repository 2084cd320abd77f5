"""What a study varies: one product's instance, or a portfolio."""

from collections.abc import Callable

from solver_core.schema import Instance, PortfolioRequest

Subject = Instance | PortfolioRequest


def instances_of(subject: Subject) -> list[Instance]:
    return [subject] if isinstance(subject, Instance) else [product.instance for product in subject.products]


def retailer_ids(subject: Subject) -> list[str]:
    """In the order in which they are first named."""
    return list(dict.fromkeys(account.id for each in instances_of(subject) for account in each.accounts()))


def currency_of(subject: Subject) -> str | None:
    return next((each.currency for each in instances_of(subject) if each.currency), None)


def in_each_product(edit: Callable[[Instance], Instance], subject: Subject) -> Subject:
    """What the products must have in common is checked later, with the cell's request."""
    if isinstance(subject, Instance):
        return edit(subject)
    products = [product.model_copy(update={"instance": edit(product.instance)}) for product in subject.products]
    return subject.model_copy(update={"products": products})
