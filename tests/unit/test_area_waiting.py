"""When the area service closes an hour. It is final 14 minutes after its end; the deadline is 600 s."""

import pytest

from agcwatch.settings import Settings
from agcwatch_services.area.waiting import Wait


def hour(number):
    return (500_000 + number) * 3600


def past(number):
    """The time at which this hour is final."""
    return hour(number + 1) + 840


@pytest.fixture
def wait():
    return Wait(Settings())


def test_hours_close_as_far_as_the_slowest_partition_has_come(wait):
    assert wait.closable(hour(0), [past(0) - 6, past(9)], 0) is None
    assert wait.closable(hour(0), [past(2), past(9)], 1) == (hour(3), False)


def test_the_clock_alone_closes_nothing_when_the_whole_feed_stops(wait):
    assert [wait.closable(hour(0), [past(0) - 6, hour(0)], now) for now in (0, 1e6)] == [None, None]


def test_the_deadline_runs_from_when_the_first_partition_passes_the_hour(wait):
    assert wait.closable(hour(0), [hour(0), past(0) - 6], 0) is None
    assert [wait.closable(hour(0), [hour(0), past(0)], now) for now in (5000, 5599)] == [None, None]
    assert wait.closable(hour(0), [hour(0), past(0)], 5600) == (hour(1), True)


def test_a_partition_that_stands_still_costs_a_backlog_one_deadline(wait):
    assert wait.closable(hour(0), [0, past(47)], 0) is None
    assert wait.closable(hour(0), [0, past(48)], 600) == (hour(48), True)
    assert wait.closable(hour(20), [0, past(48)], 601) == (hour(48), True)
    assert wait.closable(hour(48), [0, past(48)], 602) is None


def test_a_partition_that_is_catching_up_gets_a_whole_deadline_for_each_hour(wait):
    for number in range(5):
        assert wait.closable(hour(number), [past(number - 1), past(47)], 599 * number) is None
        assert wait.closable(hour(number), [past(number) - 6, past(47)], 599 * (number + 1)) is None


def test_a_slow_partition_costs_only_the_hour_that_it_kept_waiting(wait):
    assert wait.closable(hour(0), [hour(0), past(47)], 0) is None
    assert wait.closable(hour(0), [hour(1), past(47)], 600) == (hour(1), True)
    assert wait.closable(hour(1), [hour(1), past(47)], 601) is None
