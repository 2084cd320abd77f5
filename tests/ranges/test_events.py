"""What each event earns, against working the plan out again without it."""

import pytest

from tests.support.ranges import SEEDS, checked_or_none, random_job_with_takes, random_range, range_case, request_of
from tests.support.reference import assert_right_events


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dip", "dip-omnichannel", "lengths", "halo", "negotiated"])
def test_a_cases_events(name):
    data = range_case(name)
    plan = checked_or_none(data, gap=0.05)
    assert plan.events
    assert_right_events(request_of(data), plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("drawn", [random_job_with_takes, random_range])
@pytest.mark.usefixtures("no_remedies")
def test_random_events(drawn, seed):
    draws = (drawn(100 * seed + attempt) for attempt in range(100))
    data, plan = next((data, plan) for data in draws if (plan := checked_or_none(data, gap=0.5)))
    assert_right_events(request_of(data), plan)
