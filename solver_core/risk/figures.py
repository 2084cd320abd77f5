"""From what each simulated season earned to the figures and the sentences of a plan."""

import math
from typing import Any, NamedTuple

import numpy as np

from solver_core.runtime.compiled import Floats
from solver_core.schema.risk import Advantage, Histogram, ServiceLevel, Spread

TODAY = "today's prices"
_BARS = 24
_TAIL = 0.005  # of the seasons, beyond each end of a histogram


class Sample(NamedTuple):
    """Each is by draw. A portfolio's is the sum of its products'."""

    profit: Floats
    retailer_profit: Floats
    trade_spend: Floats
    sold: Floats
    demanded: Floats
    baseline_profit: Floats  # NaN without a baseline

    @property
    def fill_rate(self) -> float:
        return min(float(self.sold.sum() / self.demanded.sum()), 1.0) if self.demanded.any() else 1.0

    @property
    def doubt_about_fill_rate(self) -> float:
        """Two standard errors."""
        spread = float((self.sold - self.fill_rate * self.demanded).std())
        return 2 * spread / float(self.demanded.mean() or 1.0) / math.sqrt(len(self.sold))


def prospects(sample: Sample, baseline_name: str) -> dict[str, Any]:
    """The fields of `Prospects`, but for the stock-outs."""
    profit, gains = spread(sample.profit), sample.profit - sample.baseline_profit
    uplift = advantage(sample.profit, sample.baseline_profit) if np.isfinite(gains).all() else None
    sentences = [
        f"The manufacturer earns {money(profit.mean)} on average, and from {money(profit.p10)} to "
        f"{money(profit.p90)} in 8 seasons out of 10.",
        f"{sample.fill_rate:.0%} of the demand is met.",
    ]
    if uplift:
        sentences.insert(1, _against_baseline(uplift, baseline_name, same=not gains.any()))
    return {
        "profit": profit,
        "retailer_profit": spread(sample.retailer_profit),
        "trade_spend": spread(sample.trade_spend),
        "fill_rate": sample.fill_rate,
        "uplift": uplift,
        "profit_histogram": _histogram(sample.profit),
        "uplift_histogram": uplift and _histogram(gains),
        "message": " ".join(sentences),
    }


def hedge_figures(
    sample: Sample, as_planned: Sample, baseline_name: str, more_made: float, level: ServiceLevel | None
) -> dict[str, Any]:
    """The fields of a `Hedge`, but for its quantities and the stock-outs."""
    figures, gain = prospects(sample, f"{baseline_name} (also hedged)"), advantage(sample.profit, as_planned.profit)
    more = f"{abs(more_made):,.0f} units {'more' if more_made > 0 else 'fewer'}"
    earns = f"adds {money(gain.mean)}" if gain.mean >= 0 else f"gives up {money(-gain.mean)}"
    sentences = [
        f"The hedge {earns} on average{f', and makes {more}' * bool(abs(more_made) >= 2)}.",
        figures["message"],
    ]
    if not gain.mean:
        sentences = ["No other production or stock levels were found that earn more on average."]
    if level:
        sentences.insert(1, _at_service_level(level, sample.fill_rate))
    return figures | {"gain": gain, "service_level": level, "message": " ".join(sentences)}


def _at_service_level(level: ServiceLevel, fill_rate: float) -> str:
    name, otherwise = f"service level of {100 * level.target:.6g}%", f"{level.fill_rate_without:.1%} of the demand"
    if level.is_reached and level.cost <= 0:
        return f"The {name} costs nothing."
    reached = f"The {name}" if level.is_reached else f"The {name} is not reached everywhere. Meeting {fill_rate:.1%}"
    cost = money(max(level.cost, 0.0))
    return f"{reached} costs {cost} on average, against the most profitable quantities, which meet {otherwise}."


def spread(amounts: Floats) -> Spread:
    p10, p50, p90 = np.quantile(amounts, [0.1, 0.5, 0.9]).tolist()
    return Spread(mean=float(amounts.mean()), p10=p10, p50=p50, p90=p90)


def advantage(profit: Floats, other: Floats) -> Advantage:
    is_gain = profit - other > 1e-9 * np.abs(profit).max()
    return Advantage(**dict(spread(profit - other)), chance_of_gain=float(is_gain.mean()))


def money(amount: float) -> str:
    """To four figures: a simulation knows no more."""
    rounded = float(f"{amount:.4g}") + 0.0
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{round(rounded, 2) + 0.0:,.2f}".removesuffix(".00")


def _against_baseline(uplift: Advantage, name: str, same: bool) -> str:
    if same:
        return f"That is the same as with {name}."
    # Rounding must not turn a likely gain into a certain one.
    chance = min(max(uplift.chance_of_gain, 0.01), 0.99) if 0 < uplift.chance_of_gain < 1 else uplift.chance_of_gain
    by = f"{money(abs(uplift.mean))} {'more' if uplift.mean >= 0 else 'less'}"
    return f"It beats {name} in {chance:.0%} of the seasons, and on average earns {by}."


def _histogram(amounts: Floats) -> Histogram:
    """Its edges are multiples of a round width, so no bar holds both gains and losses."""
    low, high = np.quantile(amounts, [_TAIL, 1 - _TAIL]).tolist()
    rough = max((high - low) / _BARS, 1e-6 * max(abs(low), abs(high)), 0.01)
    widths = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[np.abs(np.log(widths / rough)).argmin()]
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    counts = np.histogram(np.clip(amounts, edges[0], edges[-1]), edges)[0]
    return Histogram(edges=[float(f"{edge:.12g}") for edge in edges], shares=(counts / len(amounts)).tolist())
