"""From a range's demand forecasts and one set of answers to a portfolio."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solver_core.estimation import RangeFit
from solver_core.estimation.reading import ProductReading
from solver_core.game.merged_notices import merged
from solver_core.game.words import listing
from solver_core.schema import CHANNELS, InvalidInput, PortfolioRequest, Uncertainty, parse
from solver_core.schema.base import RETAIL
from solver_core.schema.plan import Notice
from solver_core.schema.wording import either, versions
from solver_core.seasons import costs
from solver_core.seasons.answers import Answers
from solver_core.seasons.assumptions import Assumptions, label_of
from solver_core.seasons.baselines import Baselines
from solver_core.seasons.building import note_uncertainty
from solver_core.seasons.costs import ListedCosts
from solver_core.seasons.demand_forecast import DemandForecast, series_in, usual_price
from solver_core.seasons.protection import Limits
from solver_core.seasons.range_forecasts import findings_of
from solver_core.seasons.results import HistoryReview, RangeProduct, Season
from solver_core.seasons.starting import new_request
from solver_core.seasons.takes_in_words import takes_in_words
from solver_core.seasons.timing import settle_periods
from solver_core.seasons.zones import Fields, present, settle_prices

_FACTORY = "factory"  # the resource that stands for a range's capacity
_GAP = 0.002  # the uplift is a few percent of the profit, and a range's bound closes more slowly than a job's
_SECONDS_A_PRODUCT, _LEAST_SECONDS, _MOST_SECONDS = 6, 60, 600
_WILD = 3.0  # times the elasticity of its deals, or that fraction of it
_OWN_TO_A_PRODUCT = ("wholesale_price", "unit_cost", "sku")  # questions that are not asked of a range


@dataclass
class _Built:
    """One product's part."""

    forecast: DemandForecast
    assumptions: Assumptions
    summary: RangeProduct
    fields: Fields | None


def build_range(
    forecasts: Mapping[str, DemandForecast],
    described: Sequence[ProductReading],
    answers: Answers,
    listed: Mapping[str, ListedCosts],
    fit: RangeFit | None = None,
    past_labels: Sequence[str] = (),
) -> Season:
    """`described` are the products that were asked for. The forecasts, by SKU, are used up. Raises `InvalidInput`.

    With a fit, `past_labels` has one for each period since its history's first.
    """
    last_sold = {own.sku: own.last_sold for own in described if own.sku not in forecasts} | (
        fit.left_out if fit else {}
    )
    left_out = {sku: _without_sales(last) for sku, last in last_sold.items()}
    if not forecasts:
        sku, reason = next(iter(left_out.items()))
        raise InvalidInput.at("products", f"None of them can be planned, so name others. {sku}: {reason}")
    whole, elasticity = Assumptions(answers), _usual_elasticity(forecasts)
    built = {
        own.sku: _product(own, forecasts[own.sku], listed.get(own.sku, ListedCosts()), elasticity, whole)
        for own in described
        if own.sku in forecasts
    }
    for own in built.values():
        whole.adopt(own.assumptions, but=_OWN_TO_A_PRODUCT)
    whole.offer("name")
    if answers.sku in built:  # the file has no column of products
        whole.offer("sku")
    if any(last_sold.values()):
        whole.offer("keep_sales")
    _note_costs([own.summary for own in built.values()], whole)
    zones = [zone for forecast in forecasts.values() for zone in forecast.zones]
    limits = Limits.asked(whole, has_retailers=bool(series_in(zones, RETAIL)), is_range=True)
    products = [own.fields for own in built.values() if own.fields]
    assert len(products) == len(built) or not whole.is_complete  # no product is dropped for a question of its own
    request = _portfolio(products, limits, fit.uncertainty if fit else None, whole) if whole.is_complete else None
    baselines = Baselines(request.products) if request else None
    if request and baselines:
        request = _with_terms(request, limits, limits.min_units(baselines, whole))
    for sku, sentence in takes_in_words(request.products if request else []).items():
        built[sku].summary.takes = sentence
    lacking = merged({sku: [Notice(code="product_left_out", message=why)] for sku, why in left_out.items()} | {"": []})
    first, findings = next(iter(forecasts.values())), findings_of(fit, forecasts, baselines) if fit else None
    if findings and findings.baseline and findings.baseline.note:
        whole.warn("baseline_unlike_history", findings.baseline.note)
    return Season(
        request=request,
        questions=whole.close(),
        assumptions=[*whole.made, *merged({sku: own.assumptions.made for sku, own in built.items()})],
        warnings=[
            *whole.warnings,
            *lacking,
            *merged({sku: own.summary.warnings for sku, own in built.items()}),
        ],
        source="history" if any(own.evidence.source == "history" for own in forecasts.values()) else "forecast",
        zones=list(dict.fromkeys(zone.id for zone in zones)),
        channels=[name for name in CHANNELS if series_in(zones, [name])],
        periods=[period.label or str(number) for number, period in enumerate(first.periods, 1)],
        fit=None,
        products=[
            built[own.sku].summary
            if own.sku in built
            else RangeProduct.of(own, left_out=versions(left_out[own.sku])[0])
            for own in described
        ],
        findings=findings,
        review=_review(request, forecasts, past_labels, answers) if request and past_labels else None,
    )


def _review(
    request: PortfolioRequest, forecasts: Mapping[str, DemandForecast], labels: Sequence[str], answers: Answers
) -> HistoryReview | None:
    from solver_core.seasons.past_review import review_history

    return review_history(request.products, forecasts, labels, answers.transport_cost or 0.0)


def _product(
    described: ProductReading,
    forecast: DemandForecast,
    listed: ListedCosts,
    usual_elasticity: float | None,
    whole: Assumptions,
) -> _Built:
    """The range's answers hold for it, but for those that it has its own of."""
    answers, elasticity = whole.answers, _likely_elasticity(forecast) or usual_elasticity
    borrows = not answers.elasticity and elasticity != _own_elasticity(forecast) and elasticity
    own = {"sku": described.sku, "name": described.description, "wholesale_price": None, "unit_cost": None}
    more = present(price=listed.price, elasticity=borrows or None)
    assumptions = Assumptions(answers.model_copy(update=own | more | {"capacity": None}))
    if forecast.fit and (forecast.fit.set_aside or answers.keep_sales):
        assumptions.offer("keep_sales")
    if borrows:
        whole.offer("elasticity")
        message = f"Its history cannot tell its elasticity, so it has {borrows:.2f}, which leans on the range's sales."
        assumptions.warn("elasticity_borrowed", message)
    settle_prices(forecast, assumptions)
    settle_periods(forecast, assumptions, None)
    wholesale_source = costs.settle_wholesale_prices(forecast, listed, whole)
    cost_source = costs.settle_unit_cost(forecast, listed, whole)
    fields = new_request(forecast, assumptions)
    if answers.capacity is not None:  # it is the range's
        assumptions.made = [notice for notice in assumptions.made if notice.code != "capacity_assumed"]
    summary = RangeProduct.of(
        described,
        price=usual_price(series_in(forecast.zones)) or None,
        wholesale_price=costs.usual_wholesale_price(forecast) if wholesale_source else None,
        wholesale_price_source=wholesale_source,
        unit_cost=forecast.unit_cost,
        unit_cost_source=cost_source,
        elasticity=-abs(answers.elasticity or elasticity or 0) or None,
        warnings=[*assumptions.warnings, *forecast.notices],
    )
    return _Built(forecast, assumptions, summary, fields)


def _without_sales(last_sold: str | None) -> str:
    if not last_sold:
        return "The file has no sales of it."
    remedy = either("give keep_sales=all", f"enter all under “{label_of('keep_sales')}”")
    return f"It last sold in {last_sold}, so it is taken as delisted. To plan it all the same, {remedy}."


def _own_elasticity(forecast: DemandForecast) -> float | None:
    fitted = forecast.fit.summary.elasticity if forecast.fit and forecast.fit.summary else None
    return fitted and float(f"{fitted:.4g}")


def _likely_elasticity(forecast: DemandForecast) -> float | None:
    """That of its deals, where its own is missing or wild."""
    own, pooled = _own_elasticity(forecast), forecast.elasticity_of_deals
    return float(f"{pooled:.4g}") if pooled and not 1 / _WILD < (own or 0.0) / pooled < _WILD else own


def _usual_elasticity(forecasts: Mapping[str, DemandForecast]) -> float | None:
    known = [own for forecast in forecasts.values() if (own := _likely_elasticity(forecast))]
    return statistics.median_low(known) if known else None


def _note_costs(products: Sequence[RangeProduct], whole: Assumptions) -> None:
    for name, what, share, of in (
        ("wholesale_price", "wholesale price", whole.answers.wholesale_share, "shelf price, less any VAT"),
        ("unit_cost", "unit cost", whole.answers.unit_cost_share, "wholesale price"),
    ):
        sources = [getattr(own, f"{name}_source") for own in products]
        if skus := [own.sku for own, source in zip(products, sources, strict=True) if source == "share"]:
            whole.assume(f"{name}_assumed", f"The {what} is taken as {share:.0%} of the {of}, for {listing(skus)}.")
        if "answer" in sources:
            whole.offer(name)
        if (count := sources.count("answer")) > 1:
            message = f"{count:,} products get the same {what}. If theirs differ, give a share or a list of costs."
            whole.warn(f"one_{name}", message)


def _portfolio(
    products: list[Fields], limits: Limits, uncertainty: Uncertainty | None, whole: Assumptions
) -> PortfolioRequest:
    _drop_takes_on_nothing([product["instance"] for product in products])
    seconds = min(max(_SECONDS_A_PRODUCT * len(products), _LEAST_SECONDS), _MOST_SECONDS)
    fields = present(
        name=whole.answers.name,
        options={"gap": _GAP, "time_limit": seconds},
        trade_budget=limits.trade_budget,
        uncertainty=uncertainty and note_uncertainty(uncertainty, whole),
        products=products,
    )
    if limits.capacity is not None:
        fields["resources"] = [{"id": _FACTORY, "capacity": limits.capacity}]
        fields["products"] = [product | {"usage": {_FACTORY: 1}} for product in products]
    return parse(PortfolioRequest, fields)


def _with_terms(request: PortfolioRequest, limits: Limits, min_units: float | None) -> PortfolioRequest:
    terms = present(max_deals=limits.max_deals, no_worse_off=limits.keeps_retailers or None)
    accounts = (account for product in request.products for account in product.instance.accounts())
    supported = limits.max_supported(request.products)
    retailers = [
        {"id": name, **own}
        for name in dict.fromkeys(account.id for account in accounts)
        if (own := terms | present(max_supported=supported.get(name)))
    ]
    more = present(retailers=retailers or None, min_units=min_units)
    given = {name: getattr(request, name) for name in request.model_fields_set}
    return parse(PortfolioRequest, given | more) if more else request


def _drop_takes_on_nothing(instances: Sequence[Fields]) -> None:
    """The fit's takes may name products that are not planned, and retailers that no longer list any that is."""
    accounts = [account for own in instances for account in own.get("retailers", ())]
    known = {"skus": {own["sku"] for own in instances}, "retailers": {account["id"] for account in accounts}}
    for holder in (*instances, *accounts):
        for offer in holder.get("contract", {}).get("deals", {}).get("offers", ()):
            takes = [
                take | {key: [name for name in take[key] if name in known[key]] for key in known if take.get(key)}
                for take in offer.pop("takes", None) or ()
            ]
            offer |= present(takes=[take for take in takes if [] not in map(take.get, known)] or None)
