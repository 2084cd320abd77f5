"""What a portfolio says of its products' warnings."""

from solver_core.portfolios.summary import products_warnings
from solver_core.schema.plan import Notice


def test_each_kind_is_said_once_and_the_grave_ones_first():
    codes = {"A": ["events_adjoin"], "B": ["support_unlike_today"], "C": ["support_unlike_today"]}
    by_sku = {
        sku: [Notice(code=code, message="Look.") for code in ("no_direct_price", *own)] for sku, own in codes.items()
    }
    assert [(own.code, own.message.rpartition("plans: ")[2]) for own in products_warnings(by_sku)] == [
        ("support_unlike_today", "B and C: Look."),
        ("products_with_warnings", "support unlike today (B and C); events adjoin (A); no direct price (all)."),
    ]
