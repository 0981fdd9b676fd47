import struct
import warnings
from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError, cli
from facedef.common.arkit import INDEX
from facedef.common.errors import FaceDefWarning
from facedef.formats.faceperformer import load_performer
from facedef.takes.fixes import fixed, landmarks_at
from facedef.takes.take import Pin
from facedef.workflows.performer import read_performer
from facedef.workflows.performer_from_take import performer_at
from facedef.workflows.solving.again import with_performer

from ... import acting
from ...footage import phone_photo
from ...helpers import DATA

FROWN = INDEX["mouthFrownLeft"]


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    return acting.film(tmp_path_factory.mktemp("held") / "held.mp4", [acting.portrait_of({"mouthFrown": 0.8})] * 6)


def test_the_command_saves_a_turned_phone_photo_and_track_uses_it(held, tmp_path, capsys):
    lying = np.rot90(cv2.resize(acting.portrait_of(), None, fx=3, fy=3) * np.array([0.6, 0.7, 0.8]))
    photo = phone_photo(tmp_path / "IMG_0001.jpg", lying.astype(np.uint8), orientation=6, lens=80)
    phone_photo(tmp_path / "IMG_0002.jpg", np.zeros(lying.shape, np.uint8))
    person = str(tmp_path / "名 100%.faceperformer")
    take = str(tmp_path / "a.facetake")
    assert cli.main(["performer", str(photo), "-o", person]) == 0
    assert "from 1 frame\n" in capsys.readouterr().out
    camera = load_performer(person).camera
    assert (camera.width, camera.height) == (1200, 1440)
    assert cli.main(["track", str(held), "--performer", person, "-o", take]) == 0
    assert facedef.Take.load(take).performer.name == "名 100%"
    assert facedef.Take.load(take).expressions[3, FROWN] == pytest.approx(0.7, abs=0.2)


def test_a_clip_that_relaxes_gives_its_pause(acted_clip):
    with warnings.catch_warnings(action="error", category=FaceDefWarning):
        performer = read_performer(acted_clip)
    assert performer.evidence["scores"][:, [INDEX["jawOpen"], INDEX["mouthSmileLeft"]]].max() < 0.15


def test_a_strong_expression_is_named(tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), acting.portrait_of({"jawOpen": 0.8}))
    with pytest.warns(FaceDefWarning, match="strong expression: the face has its mouth open"):
        read_performer(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("grey.png", "No face was found in grey.png"), ("gone.jpg", "does not exist"), ("a.heic", "save it as a JPEG")],
)
def test_a_bad_photo_is_refused_and_nothing_is_written(name, cause, tmp_path, capsys):
    cv2.imwrite(str(tmp_path / "grey.png"), np.full((300, 300, 3), 90, np.uint8))
    (tmp_path / "a.heic").write_bytes(struct.pack(">I8s", 12, b"ftypheic"))
    assert cli.main(["performer", str(tmp_path / name), "-o", str(tmp_path / "a.faceperformer")]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "a.faceperformer").exists()


def test_a_performer_given_afterwards_acts_as_one_given_first_and_can_be_taken_away(held, tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), acting.portrait_of({"mouthFrown": 0.8}))
    alone = facedef.track(held)
    with warnings.catch_warnings(action="ignore"):
        known = facedef.track(held, performer=tmp_path / "a.png")
        person = read_performer(tmp_path / "a.png")
    recast = with_performer(alone, person)
    assert alone.expressions[3, FROWN] > 0.3 > 0.1 > recast.expressions[3, FROWN]
    assert (alone.wants_performer, recast.wants_performer) == (True, False)
    assert_allclose(recast.expressions, known.expressions, atol=0.12)
    assert_allclose(with_performer(recast, None).expressions, alone.expressions, atol=0.12)


@pytest.mark.parametrize("version", [3, 4])
def test_a_named_rest_frame_and_the_lens_outlast_a_new_performer(short_clip, acted_take, version):
    take = facedef.track(short_clip, start=2, rest_frame=15, lens=80)
    with pytest.warns(FaceDefWarning, match="keeps frame 15"):
        recast = with_performer(
            take if version == 4 else replace(take, settings=None), performer_at(acted_take, 3, "a")
        )
    assert (recast.rest_frame, recast.filming.camera) == (13, take.filming.camera)
    assert_allclose(recast.expressions, take.expressions, atol=0.02)


def test_pins_outlast_a_new_performer(acted_take):
    frame = acting.middle("still")
    camera = acted_take.filming.camera
    place = camera.project(landmarks_at(acted_take, frame))[14, :2] + [0, 8]
    take = with_performer(fixed(acted_take, [Pin(frame, 14, *place)], []), performer_at(acted_take, 3, "a"))
    assert_allclose(camera.project(landmarks_at(take, frame))[14, :2], place, atol=0.5)
    with pytest.raises(FaceDefError, match="no frame 999"):
        performer_at(acted_take, 999, "a")


def test_stored_performers_and_takes_open(held):
    take = facedef.Take.load(DATA / "version3.facetake")
    performer = load_performer(DATA / "version1.faceperformer")
    assert (performer.name, take.performer.name) == ("Ada", "Ada")
    assert_allclose(take.evidence["folds"][1], [0.1, 0.2, 0.3, 0.4, 0.5])
    assert take.filming.resting == 0.25
    assert facedef.track(held, performer=DATA / "version1.faceperformer").expressions[3, FROWN] > 0.45
