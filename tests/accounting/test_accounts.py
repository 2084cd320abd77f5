"""The accounts of a stored plan, against the solver's own and against the reference."""

import subprocess
import sys

import numpy as np
import pytest

from solver_core import Request, solve_request
from solver_core.accounting import PlanAccounts
from solver_core.schema import parse
from solver_core.studies import digest
from tests.support.instances import extended_request
from tests.support.markets import random_market
from tests.support.reference import assert_valid


def accounts_of(data):
    request = parse(Request, data | {"options": {"gap": 0.01}})
    plan = solve_request(request)
    assert_valid(request.instance, plan, request.baseline)
    return PlanAccounts(request.instance, plan), plan


@pytest.mark.parametrize("data", [extended_request("stock-outs"), *map(random_market, (0, 2, 6, 9, 11))])
def test_a_stored_plan_gives_back_every_line_of_its_profit(data):
    accounts, plan = accounts_of(data)
    money, near = accounts.money, {"abs": 1e-6 * (1 + abs(plan.profit.manufacturer))}
    assert {name: line.sum() for name, line in money.manufacturer.items()} == pytest.approx(
        plan.breakdown.manufacturer, **near
    )
    for account, result in zip(accounts.costs.accounts, plan.retailers, strict=True):
        own = account.zones
        lines = {name: line[own].sum() for name, line in money.retailers.items()}
        assert lines == pytest.approx(result.breakdown, **near)
        assert money.trading_margin[own].sum() == pytest.approx(result.trading_margin, **near)
        assert money.trade_spend[own].sum() == pytest.approx(result.trade_spend, **near)


def test_a_channel_that_the_retailer_closed_is_no_stock_out():
    channel = {"attraction": 2, "price_sensitivity": 0.1}
    zone = {
        "id": "north",
        "market_size": [100, 100],
        "store": {"online_fulfilment_cost": 50},
        "demand": {"store": channel, "online": channel},
    }
    contract = {"wholesale_price": 10, "min_fill_rate": 0.5}
    instance = {"prices": [20, 30], "zones": [zone], "contract": contract, "factory": {"unit_cost": 5}}
    accounts, plan = accounts_of({"instance": instance})
    assert accounts.planned("demand.online").min() > 10
    assert not accounts.volumes.online.any()
    assert not accounts.volumes.short.any()
    assert digest(plan, accounts.instance).retail_fill_rate == 1

    scarce, plan = accounts_of({"instance": instance | {"factory": {"unit_cost": 5, "capacity": 15}}})
    assert scarce.volumes.short.sum() == pytest.approx(scarce.planned("demand.store").sum() - 30)
    assert np.array_equal(scarce.stock_outs, scarce.volumes.short > 0)


def test_the_accounts_load_no_compiler():
    code = "import sys, solver_core.accounting; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
