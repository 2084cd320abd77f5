"""How far a plan's uplift can be trusted."""

from interchange.results.table import ResultColumn, ResultTable, pluck
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.evidence import Backtest

_KINDS = {"deal": "With a deal", "after_deal": "Just after a deal", "plain": "Plain"}


def backtest(tested: Backtest) -> ResultTable:
    kinds = {label: own for name, label in _KINDS.items() if (own := getattr(tested, name))}
    errors = [own.forecast / own.actual - 1 if own.actual else None for own in kinds.values()]
    columns = [
        ResultColumn("Periods that the fit did not see", "text", [*kinds]),
        ResultColumn("Units forecast", "units", pluck(kinds.values(), "forecast")),
        ResultColumn("Units sold", "units", pluck(kinds.values(), "actual")),
        ResultColumn("Forecast off by", "share_change", errors),
    ]
    return ResultTable("Backtest", columns)


def likely_uplift(plan: Plan | PortfolioPlan) -> str:
    """A sentence, where there is a risk and a baseline. Unhedged, it would tell more of stock-outs than of deals."""
    if not (plan.risk and (uplift := (plan.risk.hedged or plan.risk.as_planned).uplift)):
        return ""
    span = f"from {uplift.p10:,.0f} to {uplift.p90:,.0f}" + (
        ", with the hedge's buffer stock" if plan.risk.hedged else ""
    )
    return f"In 8 seasons out of 10, the manufacturer's uplift is {span}."
