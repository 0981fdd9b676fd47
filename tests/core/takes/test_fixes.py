import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arkit import INDEX
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.takes.fixes import fixed, landmarks_at
from facedef.takes.take import Ignored, Pin, Take

from ...acting import HOLD, middle
from ...helpers import DATA, rngs


def pixel(take, frame, landmark):
    return take.filming.camera.project(landmarks_at(take, frame))[landmark, :2]


def test_a_pin_is_honoured_fades_reaches_the_weights_is_saved_and_can_be_removed(acted_take):
    frame = middle("still")
    place = pixel(acted_take, frame, 14) + np.array([0, 14])
    take = take_from_bytes(take_bytes(fixed(acted_take, [Pin(frame, 14, *place)], [])), "a")
    assert_allclose(pixel(take, frame, 14), place, atol=0.3)
    assert_allclose(pixel(take, frame, 168), pixel(acted_take, frame, 168), atol=1)
    opened = (take.expressions - acted_take.expressions)[:, INDEX["jawOpen"]]
    assert opened[frame] > opened[frame + 2] > opened[frame + 5] > 0 == opened[frame + 8] == opened[frame - 8]
    assert take.fixes.pins == (Pin(frame, 14, *place),)
    assert_array_equal(fixed(take, [], []).expressions, acted_take.expressions)


@settings(max_examples=8)
@given(rng=rngs)
def test_pins_in_neighbouring_frames_are_all_honoured(acted_take, rng):
    places = zip(middle("open") + rng.integers(-3, 4, 4), [17, 291, 105, 386], strict=True)
    pins = [Pin(frame, mark, *pixel(acted_take, frame, mark) + rng.uniform(-3, 3, 2)) for frame, mark in places]
    take = fixed(acted_take, pins, [])
    assert_allclose([pixel(take, pin.frame, pin.landmark) for pin in pins], [(p.x, p.y) for p in pins], atol=0.7)
    assert 0 <= take.expressions.min() <= take.expressions.max() <= 1


@pytest.mark.parametrize(
    ("landmark", "shift", "names"),
    [
        (334, (0, -5), ("browDownLeft", "browInnerUp", "browOuterUpLeft")),
        (291, (5, -5), ("mouth", "cheek", "nose")),
        (291, (3, 8), ("mouth", "cheek", "nose")),
    ],
)
def test_a_pin_moves_only_its_own_part(acted_take, landmark, shift, names):
    frame = middle("still")
    take = fixed(acted_take, [Pin(frame, landmark, *pixel(acted_take, frame, landmark) + shift)], [])
    changes = np.abs(take.expressions - acted_take.expressions)[frame]
    assert np.delete(changes, arkit.channels(*names)).max() < 1e-9 < 0.1 < changes.max()


@pytest.mark.parametrize(("landmark", "down"), [(386, 8), (105, -8)])
def test_the_head_stays_when_a_lid_or_a_brow_is_dragged(acted_take, landmark, down):
    frame = middle("still")
    outline = [152, 234, 454]
    place = pixel(acted_take, frame, landmark) + np.array([0, down])
    take = fixed(acted_take, [Pin(frame, landmark, *place)], [])
    assert_allclose(pixel(take, frame, landmark), place, atol=0.3)
    assert_allclose(pixel(take, frame, outline), pixel(acted_take, frame, outline), atol=abs(down) / 7)


def test_a_pin_on_the_outline_moves_the_head_and_no_expression(acted_take):
    frame = middle("still")
    place = pixel(acted_take, frame, 234) + np.array([8, 0])
    take = fixed(acted_take, [Pin(frame, 234, *place)], [])
    assert_allclose(pixel(take, frame, 234), place, atol=0.3)
    assert_allclose(take.expressions, acted_take.expressions, atol=1e-9)


def test_an_ignored_range_is_bridged(acted_take):
    take = fixed(acted_take, [], [Ignored(middle("open") - HOLD, middle("open") + HOLD)])
    assert take.expressions[middle("open"), INDEX["jawOpen"]] < 0.15
    assert_array_equal(take.expressions[: middle("open") - HOLD], acted_take.expressions[: middle("open") - HOLD])
    with pytest.raises(FaceDefError, match="Every frame is marked as ignored"):
        fixed(take, [], [Ignored(0, len(take.times) - 1)])
    with pytest.raises(FaceDefError, match="frame 999"):
        fixed(take, [Pin(999, 1, 0, 0)], [])


def test_an_ignored_mouth_is_bridged_while_the_eyes_and_the_head_play_on(acted_take):
    frame = middle("open")
    mouth = Ignored(middle("still"), middle("open") + HOLD, "mouth")
    take = take_from_bytes(take_bytes(fixed(acted_take, [], [mouth])), "a")
    assert take.fixes.ignored == (mouth,)
    assert take.expressions[frame, INDEX["jawOpen"]] < 0.15
    assert pixel(take, frame, 14)[1] < pixel(acted_take, frame, 14)[1] - 10
    eyes = arkit.channels("eye", "brow")
    assert_array_equal(take.expressions[:, eyes], acted_take.expressions[:, eyes])
    assert_array_equal(take.rotations, acted_take.rotations)


def test_a_version_2_take_opens_with_its_fixes():
    take = Take.load(DATA / "version2-fixed.facetake")
    assert take.fixes.ignored == (Ignored(2, 2),)
    assert take.expressions[2, INDEX["jawOpen"]] == 0.25
    assert fixed(take, [], []).expressions[2, INDEX["jawOpen"]] == 0.5
