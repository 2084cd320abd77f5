"""What each retailer earns against today, the deals to run, and the stock-outs."""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table

from interchange.trade import Trade, allows_stock_outs, has_deals, has_trade_terms, trades_by_retailer
from omniprice.terminal.text import figure, price, price_span, show, show_hidden, show_list, table
from solver_core.schema import Instance, Plan
from solver_core.schema.plan import PeriodPlan

Seasons = Sequence[Sequence[Trade]]  # by retailer and period

_RETAILERS_SHOWN = 20


def show_retailers(console: Console, plan: Plan, instance: Instance, units: str) -> None:
    if not has_trade_terms(instance):
        return
    seasons = trades_by_retailer(plan, instance)
    show(console, _results(plan, instance, seasons, units))
    show_hidden(console, len(seasons) - _RETAILERS_SHOWN, "retailer")
    if has_deals(instance):
        spend, budget = sum(retailer.trade_spend for retailer in plan.retailers), instance.rules.trade_budget
        title = f"Deals: trade spend of {figure(spend)}" + (
            "" if budget is None else f", of a budget of {figure(budget)}"
        )
        show_list(console, title, (line for season in seasons[:_RETAILERS_SHOWN] for line in _deals(season)))


def _results(plan: Plan, instance: Instance, seasons: Seasons, units: str) -> Table:
    results, today = plan.retailers, plan.baseline.retailers if plan.baseline else []
    columns = {
        "Retailer": [result.id for result in results],
        "Pricing": [str(season[0].account.behaviour) for season in seasons],
        "Online price": [price_span(trade.online_price for trade in season) for season in seasons],
        "Profit": [figure(result.profit) for result in results],
    }
    if today:
        columns["Uplift"] = [figure(new.profit - old.profit, "+,.2f") for new, old in zip(results, today, strict=True)]
    if has_deals(instance):
        columns["Trade\nspend"] = [figure(result.trade_spend) for result in results]
    if allows_stock_outs(instance):
        columns["Units\nshort"] = [figure(sum(trade.shortage for trade in season), units) for season in seasons]
    return table(list(columns), list(zip(*columns.values(), strict=True))[:_RETAILERS_SHOWN], text_columns=2)


def _deals(season: Sequence[Trade]) -> Iterator[str]:
    account = season[0].account
    if account.offers and all(trade.deal is None for trade in season):
        yield f"{account.id}: no deal."
    for offer in account.offers:
        if run := [trade for trade in season if trade.deal == offer.id]:
            periods, net = _named([trade.period for trade in run]), price(run[0].net_wholesale_price)
            yield f"{account.id}: {offer.id} in {periods}, at a net wholesale price of {net}."


def _named(periods: Sequence[PeriodPlan]) -> str:
    if all(period.label for period in periods):
        return ", ".join(str(period.label) for period in periods)
    return f"period{'s' * (len(periods) > 1)} {', '.join(str(period.period) for period in periods)}"
