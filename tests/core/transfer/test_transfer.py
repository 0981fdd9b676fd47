import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import cli
from facedef.formats.meshes.point_cache import PointCache
from facedef.geometry.gradients import deformations
from facedef.geometry.poisson import PoissonSolver
from facedef.takes.mixing import Layer, mix
from facedef.workflows.retarget import RetargetedTake, source_of, transfer_shapes

from ... import scans
from ...heads import SKIN, openings, person
from ...scans import CHEEK, HEAD, frame_of


def played(take, mesh, head_motion=False):
    return np.array(list(RetargetedTake.of(take, mesh, "head").frames(head_motion)))


def test_half_strength_is_the_poisson_solve_of_half_the_gradients():
    take = scans.take()
    frame = frame_of("smile")
    weights = mix([Layer(take, lambda times: 0.5, in_detail=True)], take.times).details[0][frame]
    half = np.tensordot(weights, take.detail.shapes, 1)
    whole = np.tensordot(take.detail.curves[frame], take.detail.shapes, 1)
    rest = take.detail.rest
    solved = PoissonSolver(rest, ~whole.any(axis=1)).solve(0.5 * deformations(rest, whole[None].astype(float)))[0]
    assert np.abs(half).max() > 0.002
    assert_allclose(half[SKIN], solved[SKIN], atol=1e-7)


def test_a_turned_and_scaled_target_of_the_same_topology_performs_the_same():
    axes = 70 * Rotation.from_euler("xyz", [100, 30, -50], degrees=True).as_matrix()
    plain = played(scans.take(), person(), True)
    assert_allclose(
        (played(scans.take(), person().moved(person().vertices @ axes + 3), True) - 3) @ np.linalg.inv(axes),
        plain,
        atol=1e-6,
    )
    right, left, _ = openings(played(scans.take(), person())[frame_of("wink")])
    assert left < 1 < 7 < right


def test_transfer_keeps_detail_contact_and_the_files_order_axes_and_units(tmp_path, capsys):
    mesh, places = scans.shuffled(person())
    axes = 100 * np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    head = scans.write_obj(tmp_path / "head.obj", mesh.vertices @ axes, mesh.triangles)
    folder = scans.write_folder(tmp_path / "scan", 10)
    assert cli.main(["transfer", str(folder), str(head), "-o", str(tmp_path / "a.pc2")]) == 0
    assert "by likeness" in capsys.readouterr().out
    cache = PointCache.open(tmp_path / "a.pc2")
    frames = np.array([cache.frame(index)[places] for index in range(cache.frames)]) @ np.linalg.inv(axes)
    moves = frames - person().vertices
    assert np.abs(moves[0]).max() < 1e-6
    assert np.linalg.norm(moves - scans.moves(), axis=2).mean() < 0.25 * np.linalg.norm(scans.moves(), axis=2).mean()
    assert np.linalg.norm(moves[frame_of("bump"), CHEEK]) == pytest.approx(0.006, rel=0.25)
    right, left, _ = openings(frames[frame_of("wink")])
    assert left < 1.5 < 7 < right


def test_a_mirrored_source_winks_the_other_eye():
    binding = scans.subject().binding
    take = scans.take()
    shapes = transfer_shapes(source_of(take, mirror=True), HEAD.mesh(), (binding.placement, binding.landmarks))[1]
    vertices = HEAD.vertices.copy()
    vertices[shapes.vertices] += np.tensordot(take.detail.curves[frame_of("wink")], shapes.moves, 1)
    right, left, _ = openings(vertices)
    assert right < 2 < 7 < left
