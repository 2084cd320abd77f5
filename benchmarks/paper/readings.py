"""Figures read off the results, shared by the tables, the plots and the claims."""

from statistics import mean, median

from benchmarks.paper.experiments import MethodRun
from solver_core.schema.plan import Profit
from solver_core.studies import Row, StudyResult

PAPER_PRICE, PAPER_SHARE = 135, 0.2  # the paper's choice of W and θ
PRICE_UNDER, PRICE_OVER = 137, 133  # its W under too little capacity, and under too much


def mean_profit(trials: list[MethodRun]) -> float:
    return mean(trial.plan.profit.manufacturer for trial in trials)


def median_seconds(trials: list[MethodRun]) -> float:
    return median(trial.seconds for trial in trials)


def cut_short(trials: list[MethodRun]) -> bool:
    return any(trial.plan.quality.stop_reason == "time_limit" for trial in trials)


def profit(row: Row) -> Profit:
    if row.profit is None:
        raise LookupError(f"The row '{row.name}' is {row.status}: {row.error}")
    return row.profit


def at_share(study: StudyResult, share: float | None) -> list[Row]:
    """The rows with a plan, by wholesale price. None is without dropship."""
    return [row for row in study.rows if row.dropship_share == share and row.profit]


def at_price(study: StudyResult, price: float) -> list[Row]:
    """The rows with dropship and a plan, by share."""
    return [row for row in study.rows if row.wholesale_price == price and row.dropship_share and row.profit]


def cell(study: StudyResult, price: float, share: float | None) -> Row:
    return next(row for row in study.rows if (row.wholesale_price, row.dropship_share) == (price, share))


def best(rows: list[Row], side: str = "manufacturer") -> Row:
    return max((row for row in rows if row.profit), key=lambda row: float(getattr(row.profit, side)))


def money(amount: float, sign: str = "") -> str:
    return f"{round(amount):{sign},}".replace("-", "−")


def percent(fraction: float, sign: str = "+", decimals: int = 1) -> str:
    return f"{round(100 * fraction, decimals) + 0.0:{sign}.{decimals}f}%".replace("-", "−")


def terms(row: Row) -> str:
    share = "no dropship" if row.dropship_share is None else f"θ = {row.dropship_share:.0%}"
    return f"W = {row.wholesale_price:g}, {share}"
