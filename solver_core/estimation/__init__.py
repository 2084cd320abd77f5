"""Logit demand from sales history. NumPy loads on the first fit, not on import."""

from solver_core.estimation.history import History, Sale
from solver_core.estimation.options import FitOptions
from solver_core.estimation.preview import HistoryPreview
from solver_core.estimation.results import DemandFit, Pooling, ZoneFit

__all__ = ["DemandFit", "FitOptions", "History", "HistoryPreview", "Pooling", "Sale", "ZoneFit", "fit_demand"]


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

    return fit(history, pool, switching, horizon, keep_sales or "", vat or 0.0)
