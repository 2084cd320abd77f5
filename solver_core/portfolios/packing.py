"""A product's plan as it travels between tasks."""

import zlib
from dataclasses import fields, replace

import numpy as np

from solver_core.game.evaluate import Decisions, Evaluation
from solver_core.game.market import Market
from solver_core.game.production import best_production, cost_of_runs, factory_profit
from solver_core.portfolios.subproblems import Choice, Column
from solver_core.risk.figures import Sample
from solver_core.runtime.compiled import Flags


def column_of(market: Market, plan: Evaluation, keeps_rules: bool = True, runs: Flags | None = None) -> Column:
    """`market` is the one in which the plan was audited, with its dual prices.

    `runs` [period] are those that fit with other products', which its own best need not.
    """
    decisions, spend = plan.decisions, float(plan.trade_spend.sum())
    at_factory = factory_profit(market, plan.shipped, decisions.capacity, decisions.production)
    overdrawn = np.maximum.accumulate(np.maximum(-plan.warehouse_stock, 0.0))  # within the audit's tolerance
    flat = np.concatenate([np.ravel(getattr(decisions, field.name)) for field in fields(Decisions)], dtype="<f8")
    return Column(
        shipped=(plan.shipped - np.diff(overdrawn, prepend=0.0)).tolist(),
        earnings=plan.manufacturer_profit - at_factory + market.spend_dual_price * spend,
        spend=spend,
        retailer_profit=plan.retailer_profit,
        keeps_rules=keeps_rules,
        decisions=zlib.compress(flat.tobytes(), level=1),
        runs=(decisions.production > 0 if runs is None else runs).tolist() if market.has_runs else [],
        cost_of_runs=cost_of_runs(market, plan.shipped, decisions.capacity),
    )


def unpacked(market: Market, packed: bytes) -> Decisions:
    flat = np.frombuffer(zlib.decompress(packed), dtype="<f8").astype(float)
    rows = np.split(flat[:-1].reshape(-1, market.periods), np.cumsum([1, *[market.retailers] * 2, *[market.zones] * 5]))
    direct_price, deal, online_price, store_price, lead_time, replenishment, fill_rate, direct_sales, production = rows
    return Decisions(
        direct_price=direct_price[0],
        deal=deal.astype(np.int64),
        online_price=online_price,
        store_price=store_price,
        lead_time=lead_time,
        replenishment=replenishment,
        fill_rate=fill_rate,
        direct_sales=direct_sales,
        production=production[0],
        capacity=float(flat[-1]),
    )


def packed_sample(sample: Sample) -> bytes:
    """In single precision, which is far finer than a simulation, since every product's is kept until the end."""
    return np.array(sample, dtype="<f4").tobytes()


def total_sample(packed: list[bytes]) -> Sample:
    """Over the draws that all products had time for."""
    samples = [np.frombuffer(each, dtype="<f4").reshape(len(Sample._fields), -1) for each in packed]
    total = np.zeros(min(sample.shape for sample in samples))
    for sample in samples:
        total += sample[:, : total.shape[1]]
    return Sample._make(total)


def retimed(market: Market, plan: Evaluation) -> Decisions:
    """With the production that is best in this market."""
    capacity = float(np.clip(plan.decisions.capacity, market.least_capacity, market.most_capacity))
    production = best_production(market, plan.shipped, capacity, plan.decisions.production > 0)
    return replace(plan.decisions, production=production, capacity=capacity)


def decisions_of(market: Market, choice: Choice) -> Decisions:
    return replace(unpacked(market, choice.decisions), production=np.array(choice.production), capacity=choice.capacity)
