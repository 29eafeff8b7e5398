"""Threads of the driver as workers."""

import threading
from functools import partial

import pytest

from genohmm.cluster.threads import map_on_threads
from genohmm.errors import GenohmmError


def test_tasks_run_side_by_side_and_all_arrive():
    meeting = threading.Barrier(3, timeout=60)
    arrived = map_on_threads(((n, meeting.wait) for n in range(30)), 3, 60)
    assert sorted(key for one in arrived for key in one) == list(range(30))
    assert "genohmm-worker" not in [thread.name for thread in threading.enumerate()]


def test_tasks_are_taken_only_as_they_are_needed():
    calls = ((n, partial(abs, -n)) for n in range(1000))
    assert next(map_on_threads(calls, 1, 60)) == {0: 0}
    assert next(calls)[0] < 10


def test_an_error_ends_the_work():
    ran = []

    def task(n):
        ran.append(n)
        return 1 / (2 - n)

    with pytest.raises(ZeroDivisionError):
        list(map_on_threads(((n, partial(task, n)) for n in range(100)), 1, 60))
    assert ran == [0, 1, 2]


def test_a_task_that_hangs_is_not_waited_for():
    never = threading.Event()
    with pytest.raises(GenohmmError, match=r"No progress for 0 s.* --timeout"):
        list(map_on_threads([(0, never.wait)], 2, 0.01))
    never.set()
