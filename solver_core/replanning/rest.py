"""The request for the rest of a season. Each limit on the whole season becomes what is left of it."""

from functools import reduce
from itertools import pairwise
from operator import getitem
from typing import Any, TypeVar

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.replanning.actuals import Replan
from solver_core.replanning.past_deals import deals_left
from solver_core.replanning.season import SeasonSoFar
from solver_core.replanning.so_far import RETAILER_PROFIT, SPEND, UNITS, SoFar
from solver_core.schema import Instance, InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request, parse
from solver_core.schema.accounts import Account
from solver_core.schema.forecast import Forecast
from solver_core.schema.instance import lists_by_period
from solver_core.schema.portfolio import RangeTerms
from solver_core.schema.review import Review
from solver_core.schema.start import Start
from solver_core.schema.terms import same_price
from solver_core.schema.zone import Zone
from solver_core.studies.changes import BadChange, SubjectT, changed, tidied

Json = dict[str, Any]
RequestT = TypeVar("RequestT", Request, PortfolioRequest)
_ROUNDING = 1e-6  # of a limit: a plan may have kept it only to within this, and the same must do for the rest of it


def next_request(request: RequestT, plan: Plan | PortfolioPlan, replan: Replan) -> RequestT:
    """`plan` is that of `request`, with its products' plans. Raises `InvalidInput` where `replan` does not fit them."""
    periods = len(plan.periods)
    if replan.done == periods:
        remedy = f"give at most {periods - 1} periods" if periods > 1 else "send a new request for the next season"
        cause = f"The plan ends with period {periods}, so nothing is left to plan"
        raise InvalidInput.at("periods_done", f"{cause}: {remedy}, or ask only for its review.")
    season = SeasonSoFar(request, plan, replan)
    still_left = season.takes.left_by([own.as_run.deal[:, : replan.done] for own in season.products])
    rests = [_product(*each) for each in zip(season.products, season.reviews, still_left, strict=True)]
    fields: Json = {
        "reference": replan.reference or request.reference,
        "callback_url": replan.callback_url or request.callback_url,
        "options": replan.options_over(request.options),
        "uncertainty": request.uncertainty,
    }
    if isinstance(request, Request):
        rests[0]["instance"] = _changed(parse(Instance, rests[0]["instance"]), replan)
        rest = parse(Request, fields | rests[0])
    else:
        assert isinstance(plan, PortfolioPlan)
        usage = {product.instance.sku: product.usage for product in request.products}
        fields["products"] = [own | {"usage": usage[own["instance"]["sku"]]} for own in rests]
        rest = _changed(parse(PortfolioRequest, fields | _shared(request, plan, season.products)), replan)
    relax = bool(request.review and request.review.relax) if replan.relax is None else replan.relax
    return rest.model_copy(update={"review": season.review(rest).model_copy(update={"relax": relax})})


def _changed(subject: SubjectT, replan: Replan) -> SubjectT:
    try:
        return changed(subject, replan.changes) if replan.changes else subject
    except BadChange as error:
        raise InvalidInput.at("changes" if error.index is None else f"changes[{error.index}]", str(error)) from None


def _product(so_far: SoFar, review: Review, still_left: Floats) -> Json:
    """Its baseline is to keep the earlier plan, and its search starts there."""
    plan = so_far.accounts.plan
    return {
        "instance": _instance(so_far, plan, 1 - still_left[:, so_far.done :]),
        "baseline": _first_plan_kept(so_far, plan),
        "start": Start.of(plan.model_copy(update={"periods": plan.periods[so_far.done :]})),
        "review": review,
        "ledger": so_far.ledger,
    }


def _shared(request: PortfolioRequest, plan: PortfolioPlan, season: list[SoFar]) -> Json:
    done = season[0].done
    spend, units = (sum(own.used(what).sum() for own in season) for what in (SPEND, UNITS))
    planned_units = sum(own.planned.sales.sum() for own in season)
    resources = [own.model_copy(update={"capacity": _after(own.capacity, done)}) for own in request.resources]
    return {
        "name": request.name,
        "resources": resources,
        "trade_budget": _budget_left(request.trade_budget, plan.trade_spend, spend),
        "min_units": _units_left(request.min_units, planned_units, units),
        "retailers": request.retailers and [_terms_left(terms, plan, season) for terms in request.retailers],
    }


def _terms_left(terms: RangeTerms, plan: PortfolioPlan, season: list[SoFar]) -> Json:
    series = [(own, account.position) for own in season for account in own.costs.accounts if account.id == terms.id]
    rest: Json = {"id": terms.id, "max_deals": _after(terms.max_deals, season[0].done)}
    if terms.max_supported is not None:
        run = (np.isin(own.as_run.deal[r, : own.done], own.costs.accounts[r].supported).sum() for own, r in series)
        rest["max_supported"] = max(terms.max_supported - int(sum(run)), 0)
    if total := next((own for own in (plan.range.retailers if plan.range else ()) if own.id == terms.id), None):
        spend = sum(own.used(SPEND)[r] for own, r in series)
        rest["trade_budget"] = _budget_left(terms.trade_budget, total.trade_spend, spend)
        if (floor := total.min_trading_margin if terms.no_worse_off else terms.min_trading_margin) is not None:
            ahead = sum(own.margin_ahead()[r] for own, r in series)
            rest["min_trading_margin"] = _margin_left(floor, total.trading_margin, ahead)
    return rest


def _after(by_period: Any, done: int) -> Any:
    return by_period[done:] if isinstance(by_period, list) else by_period


def _as_kept(limit: float, planned: float, looser: Any) -> float:
    return float(looser(limit, planned) if abs(planned - limit) <= _ROUNDING * abs(limit) + 0.005 else limit)


def _budget_left(budget: float | None, planned: float, spent: float) -> float | None:
    return None if budget is None else max(_as_kept(budget, planned, max) - spent, 0.0)


def _units_left(least: float | None, planned: float, sold: float) -> float | None:
    return left if least and (left := _as_kept(least, planned, min) - sold) > 0 else None


def _margin_left(floor: float, planned: float, ahead: float) -> float:
    """Lower demand would have cost the retailer as much under today's terms, so only its lead over them counts."""
    return float(ahead - (planned - _as_kept(floor, planned, min)))


def _instance(so_far: SoFar, plan: Plan, taken: Floats) -> Json:
    instance, done = so_far.instance, so_far.done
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
    spend, units = so_far.planned_money.trade_spend.sum(), so_far.planned.sales.sum()
    rest["rules"]["trade_budget"] = _budget_left(instance.rules.trade_budget, spend, so_far.used(SPEND).sum())
    rest["rules"]["min_units"] = _units_left(instance.rules.min_units, units, so_far.used(UNITS).sum())
    for r, account in enumerate(so_far.costs.accounts):
        contract = rest["retailers"][r]["contract"] if instance.retailers else rest["contract"]
        contract |= _floors(so_far, plan, account)
        if taken[r].any() or account.contract.taken:
            contract["taken"] = (np.round(taken[r], 13) + 0.0).tolist()
        if account.offers:
            calendars = so_far.accounts.deal[r], so_far.as_run.deal[r]
            contract["deals"] = deals_left(account, *calendars, done, so_far.replan.max_deal_changes).model_dump()
            for offer, change in zip(contract["deals"]["offers"], so_far.lift_change[r, 1:], strict=False):
                offer["lift"] = tidied(offer["lift"] + change) if change else offer["lift"]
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
    floors, r = {}, account.position
    if (least := account.contract.retailer_min_profit) is not None:
        planned = so_far.planned_money.retailer_profit[account.zones].sum()
        floors["retailer_min_profit"] = _as_kept(least, planned, min) - so_far.used(RETAILER_PROFIT)[r]
    floor = account.contract.retailer_min_trading_margin
    if so_far.instance.rules.retailers_no_worse_off and plan.retailers:
        floor = plan.retailers[r].min_trading_margin
    if floor is not None:
        planned, ahead = plan.retailers[r].trading_margin, so_far.margin_ahead()[r]
        floors["retailer_min_trading_margin"] = _margin_left(floor, planned, ahead)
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
