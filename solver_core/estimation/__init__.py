"""Logit demand from sales history. NumPy loads on the first fit, not on import."""

from solver_core.estimation.history import History, RangeHistory, Sale
from solver_core.estimation.options import FitOptions
from solver_core.estimation.preview import HistoryPreview
from solver_core.estimation.ranges.results import RangeFindings, RangeFit
from solver_core.estimation.ranges.work import Mapper, Progress
from solver_core.estimation.results import DemandFit, Pooling, ZoneFit

__all__ = [
    "DemandFit",
    "FitOptions",
    "History",
    "HistoryPreview",
    "Pooling",
    "RangeFindings",
    "RangeFit",
    "RangeHistory",
    "Sale",
    "ZoneFit",
    "fit_demand",
    "fit_range",
]


def fit_demand(
    history: History,
    pool: Pooling | None = None,
    *,
    switching: float | None = None,
    horizon: int | None = None,
    keep_sales: str | None = None,
    vat: float | None = None,
) -> DemandFit:
    """Each zone's demand by maximum likelihood, with warnings about what the data cannot tell.

    With a `horizon`, or without market sizes, the fit follows the trend and the season, and `pool` is "partial" by
    default. Otherwise it is "none". Wild figures and periods without trade are set aside, unless `keep_sales` lists
    "all", their zone, or their zone and first period, as in "North:2026-03-02". `vat` is the rate in the prices.
    """
    from solver_core.estimation.fitting import fit

    options = FitOptions.model_construct(
        pool=pool, switching=switching, horizon=horizon, keep_sales=keep_sales, vat=vat
    )
    return fit(history, options)


def fit_range(
    history: RangeHistory,
    pool: Pooling | None = None,
    *,
    horizon: int,
    switching: float | None = None,
    keep_sales: str | None = None,
    progress: Progress = lambda _: None,
    map_: Mapper = map,
) -> RangeFit:
    """Each product's demand as by `fit_demand`, with its kinds of deal and what they take from the range.

    It does not depend on the VAT, so that answering that question takes no new fit.
    """
    from threadpoolctl import threadpool_limits

    from solver_core.estimation.ranges.fitting import fit_products

    options = FitOptions(pool=pool, switching=switching, horizon=horizon, keep_sales=keep_sales)
    with threadpool_limits(1):  # its matrices are small, and threads would only wait for each other
        return fit_products(history, options, progress, map_)
