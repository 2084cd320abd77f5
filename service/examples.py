"""Whole bodies for the OpenAPI document, which work as they stand when tried from `/docs`. They are synthetic."""

_SHIPPED = {"attraction": 5.2, "price_sensitivity": 0.08, "lead_time_sensitivity": 0.2}

_FITTED = {
    "reference": "PO-2027-0042",
    "instance": {
        "prices": {"min": 59.99, "max": 99.99, "step": 2},
        "lead_times": [1, 2, 5],
        "contract": {"wholesale_price": 55, "dropship_share": 0.2, "max_cover_periods": 2},
        "factory": {"unit_cost": 32, "holding_cost": 0.15, "capacity": 400},
        "zones": [
            {
                "id": "north",
                "market_size": [300, 450, 550],
                "store": {
                    "replenishment_cost": 280,
                    "transport_cost": 1.2,
                    "holding_cost": 0.3,
                    "online_fulfilment_cost": 3,
                },
                "delivery": {"base_cost": 4, "expedite_cost": 6},
                "demand": {
                    "store": {"attraction": 5.9, "price_sensitivity": 0.08},
                    "online": {"attraction": 5.4, "price_sensitivity": 0.08},
                    "direct": _SHIPPED,
                    "dropship": _SHIPPED,
                },
            }
        ],
    },
}
_NORTH = {
    "id": "north",
    "forecast": {
        "store": {"units": [120, 150, 90], "price": 49.99},
        "direct": {"units": [30, 45, 20], "price": 54.99, "lead_time": 3},
    },
}
_SMALLEST = {
    "instance": {
        "prices": {"min": 44.99, "max": 64.99, "step": 5},
        "contract": {"wholesale_price": 32},
        "factory": {"unit_cost": 18},
        "customers": {"elasticity": -2.5},
        "zones": [_NORTH],
    }
}
_DEALS = {
    "instance": {
        "sku": "KT-1",
        "currency": "EUR",
        "periods": [
            {"label": "W10", "start": "2027-03-08", "end": "2027-03-14"},
            {"label": "W11", "start": "2027-03-15", "end": "2027-03-21"},
            {"label": "W12", "start": "2027-03-22", "end": "2027-03-28"},
        ],
        "prices": {"min": 44.99, "max": 64.99, "step": 5},
        "contract": {
            "wholesale_price": 32,
            "min_fill_rate": 0.9,
            "deals": {
                "offers": [{"id": "cut", "discount": 2}, {"id": "feature", "discount": 2, "fee": 100, "lift": 0.6}],
                "max_periods": 1,
            },
        },
        "factory": {"unit_cost": 18, "holding_cost": 0.1, "capacity": 330, "availability": [1, 1.2, 1]},
        "customers": {"elasticity": -2.5, "switching": 0.3},
        "retailers": [{"id": "chain"}, {"id": "outlet", "contract": {"wholesale_price": 30}}],
        "zones": [
            {**_NORTH, "retailer": "chain"},
            {"id": "south", "retailer": "outlet", "forecast": {"store": {"units": [80, 90, 70], "price": 46.99}}},
        ],
        "rules": {"trade_budget": 1000, "retailers_no_worse_off": True, "direct_price": {"max_undercut": 0}},
    },
    "baseline": {"direct_prices": [54.99, 54.99, 54.99], "lead_times": 3, "deals": {"chain": [None, "cut", None]}},
}
_UNCERTAIN = {
    **_SMALLEST,
    "baseline": {"direct_prices": [54.99, 54.99, 54.99], "lead_times": 3},
    "uncertainty": {"season": 0.15, "zone": 0.1, "period": 0.2, "price_sensitivity": 0.2},
}
_CONTRACTS = {"kind": "contract", "wholesale_prices": [50, 55, 60], "dropship_shares": [0.1, 0.2], **_FITTED}

REQUESTS = {
    "forecast": {"summary": "The smallest request: a forecast and an elasticity", "value": _SMALLEST},
    "deals": {"summary": "Two retailers, trade deals and stock-outs, against today's calendar", "value": _DEALS},
    "uncertain": {"summary": "With uncertain demand, for the plan's risk and a hedge", "value": _UNCERTAIN},
    "fitted": {"summary": "One retailer, with demand as a fit to history gives it", "value": _FITTED},
}
REPLANS = {
    "sales": {
        "summary": "After one period of any of the example jobs",
        "value": {"periods_done": 1, "sales": [{"zone": "north", "period": 1, "channel": "store", "units": 131}]},
    },
    "stock": {
        "summary": "Sales went as planned, and the stock was counted",
        "value": {"periods_done": 2, "warehouse_stock": 40, "store_stock": {"north": 15}},
    },
}
PORTFOLIO_REPLANS = {
    "sales": {
        "summary": "After one period of the example portfolio",
        "value": {
            "sales": [{"sku": "KT-1", "zone": "north", "period": 1, "units": 131}],
            "products": [{"sku": "KT-2", "warehouse_stock": 40}],
            "relax": True,
        },
    }
}
STUDIES = {"contract": {"summary": "Wholesale prices against dropship shares", "value": _CONTRACTS}}
PORTFOLIOS = {
    "line": {
        "summary": "Two products that share a line",
        "value": {
            "resources": [{"id": "line-1", "capacity": 400}],
            "products": [
                {"instance": {"sku": sku, **_SMALLEST["instance"]}, "usage": {"line-1": usage}}
                for sku, usage in (("KT-1", 1), ("KT-2", 1.5))
            ],
        },
    }
}
