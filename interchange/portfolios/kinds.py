"""Whether unchecked JSON is a job's or a portfolio's, and what to say where the other is due."""

from typing import Any

NOT_A_JOB = "This is a portfolio, where one product's request is due: send it to /portfolios."
NOT_A_PORTFOLIO = "This is one product's request: send it to /jobs, or list it among the products of a portfolio."


def is_portfolio(data: Any) -> bool:
    return isinstance(data, dict) and "products" in data and "instance" not in data


def is_job(data: Any) -> bool:
    return isinstance(data, dict) and "instance" in data and "products" not in data
