import pytest
from hypothesis import given
from hypothesis import strategies as st

from facedef.common import arkit
from facedef.controls.conventions import meanings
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


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Blink", "Blink_L", "Blink_R"], {"Blink_L": ["eyeBlinkLeft"], "Blink_R": ["eyeBlinkRight"]}),
        (["まばたき"], {"まばたき": ["eyeBlinkLeft", "eyeBlinkRight"]}),
        (["viseme_aa", "jawOpen"], {"jawOpen": ["jawOpen"]}),
        (["Brow_Raise_Inner_L", "Brow_Raise_Inner_R"], {f"Brow_Raise_Inner_{side}": ["browInnerUp"] for side in "LR"}),
        (["Fat", "Eye_Smile", "Hair_A", "Tongue_Up", "morph0"], {}),
    ],
)
def test_each_expression_gets_its_best_name_and_other_names_mean_nothing(names, expected):
    assert {name: [arkit.NAMES[i] for i in mix.nonzero()[0]] for name, mix in meanings(names).items()} == expected


@given(st.lists(st.text(max_size=12), max_size=8))
def test_any_names_give_whole_expressions(names):
    assert all(mix.sum() == pytest.approx(1) for mix in meanings(names).values())
