from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import facedef
from facedef import FaceDefError, FaceDefWarning, Take, cli
from facedef.binding.template_fit import template_openings
from facedef.common import arkit
from facedef.formats.anipose import write_rig
from facedef.formats.meshes.obj import obj_polygons
from facedef.formats.meshes.point_cache import PointCache
from facedef.geometry.calibrated import scaled
from facedef.workflows.cameras.reconstruct import reconstruct
from facedef.workflows.own_mesh import own_frames

from ... import studio
from ...helpers import DATA


def run(*arguments):
    assert cli.main(list(map(str, arguments))) == 0


@pytest.fixture
def photos(tmp_path):
    """Numbered, so that each would pass for a part of one sequence."""
    for number, camera in enumerate(studio.RIG):
        cv2.imwrite(str(tmp_path / f"{number}.png"), studio.picture(camera, 0))
    return sorted(tmp_path.glob("*.png"))


@pytest.mark.xdist_group("studio")
def test_a_reconstruction_is_exported_retargeted_trained_on_and_made_a_performer(studio_take, studio_clips, tmp_path):
    studio_take.save(take := tmp_path / "a.facetake")
    run("export", take, "-o", tmp_path / "a.pc2", "--head-motion")
    cache = PointCache.open(tmp_path / "a.pc2")
    rest = obj_polygons(tmp_path / "a.obj")
    frames = np.array([cache.frame(each) for each in range(studio.FRAMES)])
    front = studio.front()
    assert studio.surface_mm(frames[studio.OPEN], rest.mesh().triangles, studio.OPEN) < 0.4
    travel = (studio.placed(studio.OPEN) - studio.placed(0))[front]
    assert np.linalg.norm((frames[studio.OPEN] - frames[0])[front] - travel, axis=1).mean() < 0.001
    lids = np.array([each.gaps(frames)[:, 3, 1] for each in template_openings()[:2]])
    assert np.abs(lids[:, studio.SHUT]).max() < 0.0007 < 0.005 < lids[:, 0].min()
    jaw, blink = studio_take.expressions[:, arkit.channels("jawOpen", "eyeBlinkLeft")[::-1]].T
    assert jaw[studio.OPEN] - jaw[0] == pytest.approx(0.35, abs=0.06)
    assert blink[0] < 0.1 < 0.8 < blink[studio.SHUT]
    texture = cv2.imread(str(tmp_path / "a.texture.jpg"))
    lips = np.isin(rest.corners, template_openings()[2].lower.corners)
    x, y = (([0, 1] + rest.uvs * [1, -1]) * texture.shape[1::-1]).astype(int).T
    redness = texture[y, x, 2] / (texture[y, x, 1] + 1.0)
    assert np.median(redness[lips]) > 1.1 * np.median(redness)

    run("apply", take, tmp_path / "a.obj", "-o", tmp_path / "b.pc2")
    run("train", take, "-o", tmp_path / "a.facemodel")
    tracked = facedef.track(studio_clips[0][0], model=tmp_path / "a.facemodel")
    assert np.ptp(template_gap(tracked)) > 0.004

    run("performer", take, "-o", tmp_path / "a.faceperformer")
    errors = []
    for performer in (None, tmp_path / "a.faceperformer"):
        own = facedef.track(studio_clips[0][0], focal=studio.RIG[0].focal, performer=performer)
        errors.append(studio.surface_mm(next(own_frames(own, True)), own.geometry.rest.triangles, 0))
    assert errors[1] < errors[0] / 2


def template_gap(take):
    lips = take.geometry.landmarks[np.array([13, 14])]
    return [np.subtract(*lips.sample(each)[:, 1]) for each in own_frames(take, False)]


def test_a_photo_from_each_camera_gives_a_still_head_in_a_rig_of_millimetres(photos, tmp_path):
    write_rig(tmp_path / "r", scaled(studio.RIG[:2], 1000))
    with pytest.warns(FaceDefWarning, match="millimetres"):
        take = reconstruct(photos[:2], tmp_path / "r")
    (vertices,) = own_frames(take, True)
    assert studio.surface_mm(vertices, take.detail.rest.triangles, 0) < 0.4


def test_the_face_calibrates_the_cameras_and_the_pupils_give_the_scale(photos):
    take = reconstruct(photos, pupils=70)
    turns = Rotation.from_matrix([a.rotation @ b.rotation.T for a, b in zip(take.capture.rig, studio.RIG, strict=True)])
    assert np.degrees(turns.magnitude()).max() < 1.5
    eyes = take.detail.landmarks[[468, 473]]
    assert np.linalg.norm(eyes[0] - eyes[1]) == pytest.approx(0.07, abs=0.002)


def rig_with_a_turned_camera(folder, degrees):
    turn = Rotation.from_euler("X", degrees, degrees=True)
    moved = studio.RIG[2]
    moved = replace(moved, rotation=turn.as_matrix() @ moved.rotation, translation=turn.apply(moved.translation))
    write_rig(folder / "r", [*studio.RIG[:2], moved])
    return folder / "r"


def test_a_camera_that_was_moved_is_named(photos, tmp_path):
    with pytest.raises(FaceDefError, match=r"camera of 2\.png has been moved"):
        reconstruct(photos, rig_with_a_turned_camera(tmp_path, 1.5))


def test_a_rig_that_is_a_millimetre_off_is_used_with_a_warning(photos, tmp_path):
    with pytest.warns(FaceDefWarning, match=r"camera of 2\.png is a little off"):
        take = reconstruct(photos, rig_with_a_turned_camera(tmp_path, 0.15))
    assert studio.surface_mm(next(own_frames(take, True)), take.detail.rest.triangles, 0) < 1


def test_a_wrong_square_is_named_by_the_pupils(photos, tmp_path):
    write_rig(tmp_path / "r", scaled(studio.RIG[:2], 1.4))
    with pytest.warns(FaceDefWarning, match=r"pupils are [89]\d mm apart.*square"):
        reconstruct(photos[:2], tmp_path / "r")


@pytest.mark.parametrize(
    ("chosen", "settings", "cause"),
    [
        ([0], {}, "only one"),
        ([0, 0], {}, "named twice"),
        ([0, 1], {}, "rig has 3 cameras, but there are 2"),
        ([1, 0, 2], {}, "640 x 512 pixels, but the rig's camera 1 was calibrated at 560 x 560"),
        ([2, 1, 0], {"offsets": studio.STARTS}, "order"),
        ([0, 1, 2], {"offsets": [0, 9, 0]}, "do not overlap in time"),
        ([0, 1, 2], {"offsets": [0]}, "3 clips but 1 offsets"),
        ([0, 1, 2], {"pupils": 60}, "its own scale"),
    ],
)
def test_clips_that_do_not_fit_are_refused_with_the_cause(studio_clips, chosen, settings, cause):
    with pytest.raises(FaceDefError, match=cause):
        reconstruct([studio_clips[0][each] for each in chosen], studio_clips[1], **settings)


def test_a_tracked_take_exports_its_own_mesh_and_weights_alone_do_not(acted_take, tmp_path, capsys):
    acted_take.save(tmp_path / "a")
    run("export", tmp_path / "a", "-o", tmp_path / "a.pc2")
    assert_allclose(PointCache.open(tmp_path / "a.pc2").frame(40), acted_take.vertices(40), atol=1e-6)
    run("export", tmp_path / "a", "-o", tmp_path / "a.csv")
    assert cli.main(["export", str(tmp_path / "a.csv"), "-o", str(tmp_path / "b.pc2")]) == 1
    assert "no mesh" in capsys.readouterr().err


def test_a_stored_reconstruction_opens_whole():
    take = Take.load(DATA / "version3-captured.facetake")
    assert [(each.path, each.start) for each in take.capture.views] == [("a.mp4", 0), ("b.mp4", 0.05)]
    assert_allclose(take.capture.rig[1].centre, studio.RIG[1].centre)
    assert_allclose(list(own_frames(take, True))[1][0], [0, 0, -0.49], atol=1e-6)
    assert cv2.imdecode(np.frombuffer(take.capture.texture, np.uint8), 1).shape == (8, 8, 3)
    assert take.performer.shape.shape == (4, 3)
