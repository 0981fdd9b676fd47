import pytest

from facedef.common import arkit
from facedef.controls.names import arkit_channel, match_keys


@pytest.mark.parametrize(
    "name",
    [
        "EyeBlinkLeft",
        "eyeBlink_L",
        "eyeBlink.L",
        "BS_node.eyeBlinkLeft",
        "eyeblinkleft",
        "A14_Eye_Blink_Left",
        "L_EYE_BLINK",
    ],
)
def test_spellings_are_matched(name):
    assert arkit_channel(name) == arkit.INDEX["eyeBlinkLeft"]


def test_every_name_is_itself_and_others_are_nothing():
    assert [arkit_channel(name) for name in arkit.NAMES] == list(range(52))
    assert [arkit_channel(name) for name in ("Basis", "eyeBlink", "", "jawOpen_corrective")] == [None] * 4


def test_halves_both_play_but_a_duplicate_does_not():
    matched = match_keys(["cheekPuff_L", "cheekPuff_R", "old.jawOpen", "jawOpen"])
    assert set(matched) == {"cheekPuff_L", "cheekPuff_R", "jawOpen"}
