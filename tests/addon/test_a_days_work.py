"""Random runs of FaceDef's operators, mixed with an animator's own steps.

FACEDEF_SOAK_MINUTES makes it run that long, with new seeds.
"""

import os
import time

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test as run_machine

from . import stage
from .day import Day


@pytest.fixture
def day():
    machine = Day()
    machine.begin(rigged=False)
    yield machine
    machine.teardown()


def test_nothing_is_lost_in_a_days_work():
    options = settings(max_examples=40, stateful_step_count=30, suppress_health_check=list(HealthCheck))
    options = settings(options, phases=[Phase.generate], report_multiple_bugs=False)  # shrinking takes minutes
    end = time.monotonic() + 60 * float(os.environ.get("FACEDEF_SOAK_MINUTES", 0))
    run_machine(Day, settings=options)
    while time.monotonic() < end:
        run_machine(seed(time.time_ns())(Day), settings=settings(options, derandomize=False))


def test_an_action_that_was_pushed_down_and_is_active_again_plays_once(day):
    day.key_a_walk()
    day.key_an_own_key(22, 94)
    day.play_after("short")
    day.push_down()
    day.all_is_well()
    day.key_an_own_key(14, 150)
    day.all_is_well()


def test_own_keys_that_were_pushed_down_play_once_after_the_take_is_removed(day):
    day.key_a_walk()
    day.keep_as_action(0)
    day.push_down()
    day.play_alone("short")
    day.play_alone("short")
    day.keep_as_action(0.01)
    day.key_an_own_key(2, 71)
    day.reduce_keys(on=False)
    day.remove_layer()
    day.push_down()
    day.all_is_well()
    day.key_an_own_key(10, 80)
    day.all_is_well()


def test_another_take_plays_after_a_push_down_and_an_own_key(day):
    day.push_down()
    day.key_an_own_key(25, 102)
    day.play_alone("short")
    day.all_is_well()


def test_an_action_that_was_pushed_down_twice_plays_to_its_end_at_a_higher_rate(day):
    day.push_down()
    day.key_an_own_key(12, 74)
    day.push_down()
    day.change_rate((60, 1))
    day.all_is_well()


def test_a_moved_strip_stays_moved_at_the_next_key_once_the_objects_action_is_pushed_down_too(day):
    day.push_down()
    day.move_the_strip(25)
    stage.push_down(day.owner)
    day.key_an_own_key(5, 40)
    day.all_is_well()
