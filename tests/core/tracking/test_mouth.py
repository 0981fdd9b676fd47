"""Teeth and tongue from the picture alone."""

import numpy as np
import pytest

import facedef
from facedef.common import arkit
from facedef.common.evidence import Evidence
from facedef.tracking.speech.tongue import seen_tongue
from facedef.vision import readers
from facedef.workflows.solving.take import solved_take

from ... import acting
from ...speaker import weight
from ..workflows.live.test_camera import Pictures, patient, shown
from ..workflows.speech.test_dialogue import gaps

GRIN = {"mouthLowerDown": 0.7, "mouthUpperUp": 0.4, "mouthSmile": 0.3}
BITE = {"mouthRollLower": 1, "mouthUpperUp": 0.45}


def held(*poses):
    return [image for pose in ({}, *poses) for image in [acting.portrait_of(pose)] * 12]


def test_clenched_teeth_keep_the_jaw_shut_and_parted_ones_open_it(tmp_path):
    images = held(GRIN, {"jawOpen": 0.3})
    take = facedef.track(acting.film(tmp_path / "a.mp4", images), rest_frame=5)
    live = shown(patient(Pictures(images)))[:, arkit.INDEX["jawOpen"]]
    for jaw in (weight(take, "jawOpen"), live):
        assert jaw[20] < 0.1 < 0.2 < jaw[32]
    assert gaps(take)[20] > 4


def test_a_lip_that_thins_under_the_upper_teeth_is_rolled_in_unless_it_is_stretched(tmp_path):
    """The network draws our head's rolled lip too full, so its lower edge is moved up."""
    take = facedef.track(acting.film(tmp_path / "a.mp4", held(BITE, BITE | {"mouthSmile": 0.8})), rest_frame=5)
    landmarks = take.evidence["landmarks"].copy()
    landmarks[12:, [84, 17, 314], 1] -= 2
    evidence = take.evidence.adding(landmarks=landmarks)
    roll = weight(solved_take("a", evidence, take.settings, take.filming), "mouthRollLower")
    unread = weight(solved_take("a", evidence.without("teeth"), take.settings, take.filming), "mouthRollLower")
    assert max(unread[18], roll[32]) < 0.15 < 0.25 < roll[18]


def test_the_networks_tongue_reaches_the_take_and_live(monkeypatch, tmp_path):
    """The network does not know our head's tongue for one, so it is told of one in every picture."""
    images = held({"jawOpen": 0.9})
    clip = acting.film(tmp_path / "a.mp4", images)
    assert weight(facedef.track(clip), "tongueOut").max() < 0.1
    monkeypatch.setattr(readers._READERS["tongue"], "read", lambda face: 0.9)
    live = shown(patient(Pictures(images)))[:, arkit.INDEX["tongueOut"]]
    for tongue in (weight(facedef.track(clip), "tongueOut"), live):
        assert tongue[5] < 0.1 < 0.9 < tongue[18]


@pytest.mark.parametrize(("frames", "gap", "out"), [(15, 15, 1), (2, 15, 0), (15, 2, 0)])
def test_a_tongue_counts_if_it_lasts_between_parted_lips(frames, gap, out):
    probability = np.r_[np.zeros(10), np.ones(frames), np.zeros(10)]
    count = len(probability)
    evidence = Evidence(np.arange(count) / 30, {"tongue": probability, "teeth": np.tile([gap, 0], (count, 1))})
    assert seen_tongue(evidence).max() == pytest.approx(out, abs=0.01)


def test_a_real_tongue_and_a_real_shout(evaluation):
    videos = evaluation / "data" / "videos"
    assert weight(facedef.track(videos / "tongue.mp4"), "tongueOut")[140:164].min() > 0.6
    assert weight(facedef.track(videos / "shout.mp4"), "tongueOut").max() < 0.15
