"""One range's fit, from the history to the answer."""

from solver_core.estimation.fitting import fit
from solver_core.estimation.history import RangeHistory
from solver_core.estimation.options import FitOptions
from solver_core.estimation.ranges.results import ProductFit, RangeFit
from solver_core.estimation.ranges.work import Mapper, Progress


def fit_products(history: RangeHistory, options: FitOptions, progress: Progress, map_: Mapper) -> RangeFit:
    products = {}
    for done, sku in enumerate(history.planned):
        progress(done / len(history.planned))
        own = options.pool, options.switching, options.horizon, options.keep_sales or "", options.vat or 0.0
        products[sku] = ProductFit(fit(history.products[sku], *own))
    return RangeFit(products, uncertainty=next(iter(products.values())).fit.uncertainty)
