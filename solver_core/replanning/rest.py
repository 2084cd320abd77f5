"""The request for the rest of a season. Each limit on the whole season becomes what is left of it."""

from functools import reduce
from itertools import pairwise
from operator import getitem
from typing import Any

from solver_core.replanning.actuals import Replan
from solver_core.replanning.past_deals import deals_left, still_taken
from solver_core.replanning.so_far import SoFar
from solver_core.schema import Instance, InvalidInput, Plan, Request, parse
from solver_core.schema.accounts import Account
from solver_core.schema.base import refuse
from solver_core.schema.forecast import Forecast
from solver_core.schema.instance import lists_by_period
from solver_core.schema.terms import same_price
from solver_core.schema.zone import Zone
from solver_core.studies.changes import BadChange, changed, tidied

Json = dict[str, Any]


def next_request(request: Request, plan: Plan, replan: Replan) -> Request:
    """`plan` is that of `request`. Raises `InvalidInput` where `replan` does not fit them."""
    refuse(replan.conflicts_with(request.instance))
    so_far = SoFar(request, plan, replan)
    try:
        instance = changed(parse(Instance, _instance(so_far, plan)), replan.changes)
    except BadChange as error:
        raise InvalidInput.at("changes" if error.index is None else f"changes[{error.index}]", str(error)) from None
    return parse(
        Request,
        {
            "reference": replan.reference or request.reference,
            "callback_url": replan.callback_url or request.callback_url,
            "options": replan.options_over(request.options),
            "instance": instance,
            "baseline": _first_plan_kept(so_far, plan),
            "uncertainty": request.uncertainty,
            "review": so_far.review(),
        },
    )


def _instance(so_far: SoFar, plan: Plan) -> Json:
    instance, done = so_far.request.instance, so_far.done
    rest: Any = instance.model_dump() | {"periods": so_far.periods, "lead_times": instance.lead_time_list}
    for (*within, name), entries in list(lists_by_period(rest)):
        if entries:
            reduce(getitem, within, rest)[name] = entries[done:]
    for z, (zone, before) in enumerate(zip(rest["zones"], instance.zones, strict=True)):
        zone["store"]["opening_stock"] = float(so_far.store_stock[z])
        _scale_demand(zone, float(so_far.demand_change[z]))
        _keep_price_sensitivity(zone, before, instance)
    capacity = None if instance.factory.capacity is None else plan.capacity
    rest["factory"] |= {"capacity": capacity, "prebuild_periods": 0, "opening_stock": so_far.warehouse_stock}
    if instance.factory.lead_periods and instance.factory.schedule == "flexible":
        rest["factory"]["committed"] = _ordered(instance, plan, done)
    rest["rules"]["direct_price"] |= _price_rules(instance, [period.direct_price for period in plan.periods[:done]])
    rest["rules"]["retailers_no_worse_off"] = False
    if (budget := instance.rules.trade_budget) is not None:
        planned, actual = so_far.planned_money.trade_spend, so_far.actual_money.trade_spend
        rest["rules"]["trade_budget"] = max(max(budget, planned.sum()) - actual[:, :done].sum(), 0.0)
    if least := instance.rules.min_units:
        left = min(least, so_far.planned.sales.sum()) - so_far.actual.sales[..., :done].sum()
        rest["rules"]["min_units"] = left if left > 0 else None
    as_run = so_far.as_run.deal
    taken = still_taken(as_run, instance, done)
    for r, account in enumerate(so_far.accounts.costs.accounts):
        contract = rest["retailers"][r]["contract"] if instance.retailers else rest["contract"]
        contract |= _floors(so_far, plan, account)
        if taken[r].any() or account.contract.taken:
            contract["taken"] = [*map(tidied, taken[r])]
        if account.offers:
            contract["deals"] = deals_left(account, so_far.accounts.deal[r], as_run[r], done).model_dump()
    return dict(rest)


def _ordered(instance: Instance, plan: Plan, done: int) -> list[float | None]:
    """For each period that is left: what was committed before, or has had to be ordered since."""
    before, free_from = instance.factory.committed or [None] * len(plan.periods), done + instance.factory.lead_periods
    return [*(period.production for period in plan.periods[done:free_from]), *before[free_from:]]


def _scale_demand(zone: Json, factor: float) -> None:
    def scaled(units: list[float]) -> list[float]:
        return units if factor == 1 else [tidied(each * factor) for each in units]

    if "forecast" not in zone:
        zone["market_size"] = scaled(zone["market_size"])
    for channel in filter(None, zone.get("forecast", {}).values()):
        channel["units"] = scaled(channel["units"])


def _keep_price_sensitivity(zone: Json, before: Zone, instance: Instance) -> None:
    """An elasticity is stated at the forecast's mean price, and the periods that are left may have another."""
    if before.forecast and (elasticity := before.customers_with(instance.customers).elasticity):
        ratio = Forecast.model_validate(zone["forecast"]).mean_price() / before.forecast.mean_price()
        if abs(ratio - 1) > 1e-13:
            zone["customers"] = zone.get("customers", {}) | {"elasticity": tidied(elasticity * ratio)}


def _price_rules(instance: Instance, charged: list[float]) -> Json:
    rules = instance.rules.direct_price
    used = sum(not same_price(*step) for step in pairwise([rules.current or charged[0], *charged]))
    return {"current": charged[-1], "max_changes": None if rules.max_changes is None else rules.max_changes - used}


def _floors(so_far: SoFar, plan: Plan, account: Account) -> Json:
    """The plan may have met a floor only to within rounding, and the same must do for the rest of it."""
    floors, planned, done, own = {}, so_far.planned_money, so_far.done, account.zones
    if (least := account.contract.retailer_min_profit) is not None:
        earned = so_far.actual_money.retailer_profit[own, :done].sum()
        floors["retailer_min_profit"] = min(least, planned.retailer_profit[own].sum()) - earned
    if plan.retailers and (today := plan.retailers[account.position].min_trading_margin) is not None:
        # Lower demand would have cost it as much under today's terms. Higher demand may be more than can be supplied.
        lead, fees = max(plan.retailers[account.position].trading_margin - today, 0.0), planned.rates.fees
        margin = (planned.trading_margin - fees) * so_far.demand_change.clip(max=1)[:, None] + fees
        floors["retailer_min_trading_margin"] = margin[own, done:].sum() - lead
    return floors


def _first_plan_kept(so_far: SoFar, plan: Plan) -> Json:
    accounts, done = so_far.accounts, so_far.done
    deals = {
        account.id: [deal and deal.id for deal in accounts.offers_run(account.position)[done:]]
        for account in accounts.costs.accounts
        if account.offers
    }
    return {
        "direct_prices": [period.direct_price for period in plan.periods[done:]],
        "lead_times": dict(zip(so_far.ids, accounts.planned("lead_time")[:, done:].tolist(), strict=True)),
        "deals": deals or None,
    }
