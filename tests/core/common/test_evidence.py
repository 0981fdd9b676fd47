import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from facedef.common.evidence import Evidence, EvidenceLog

from ...helpers import rngs


def logged(rng, count):
    """A log in which some frames lack everything, and the arrays that it should give."""
    found = np.r_[rng.random(count - 1) < 0.6, True]
    points = (rng.normal(size=(count, 2, 3)) * found[:, None, None]).astype(np.float32)
    things = [object() if each else None for each in found]
    log = EvidenceLog()
    for frame in range(count):
        row = {"found": True, "points": points[frame].astype(float), "closeups": things[frame]}
        log.add(frame / 30, row if found[frame] else {})
    return log.evidence(), {"found": found, "points": points, "closeups": things}


@given(rngs)
def test_a_log_gives_its_rows_and_zeros_for_frames_that_lack_them(rng):
    evidence, expected = logged(rng, 9)
    for name, values in expected.items():
        assert_array_equal(evidence[name], values)
    assert (evidence["found"].dtype, evidence["points"].dtype) == (bool, np.float32)


@given(rngs)
def test_cutting_and_joining_gives_the_whole_again(rng):
    whole = logged(rng, 9)[0]
    cut = int(rng.integers(1, 9))
    again = Evidence.joined([whole.rows(slice(cut)), whole.last(9 - cut)])
    assert_array_equal(again.times, whole.times)
    for name in whole.arrays:
        assert_array_equal(again[name], whole[name])
    assert set(whole.lasting().arrays) == {"found", "points"}


def test_rows_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="gap has the shape"):
        Evidence(np.zeros(3), {"gap": np.zeros(2)})
    log = EvidenceLog()
    log.add(0, {"gap": np.zeros(2)})
    with pytest.raises(ValueError, match="the first had"):
        log.add(1, {"gap": np.zeros(3)})
