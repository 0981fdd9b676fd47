"""Sequences as takes, carried to other faces, and learnt from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import facedef
from facedef import FaceDefError, FaceDefWarning, cli
from facedef.applying import Performance, carry, source_of
from facedef.arkit import INDEX
from facedef.formats.caches import PointCache
from facedef.formats.livelink import write_csv
from facedef.formats.model_file import save_model
from facedef.formats.take_file import take_bytes, take_from_bytes
from facedef.geometry.gradients import deformations
from facedef.geometry.poisson import PoissonSolver
from facedef.mixing import Layer, mix
from facedef.recordings import Studio
from facedef.regions import BROWS, JAW
from facedef.sequences import Subject, sequence_take
from facedef.training import train
from tools.builtin.performances import routine

from .. import acting, scans
from ..scans import CHEEK, HEAD, frame_of
from .test_binding import SKIN, openings, person
from .test_formats import DATA
from .test_geometry import bumpy_sheet


def played(take, mesh, head_motion=False):
    return np.array(list(Performance.of(take, mesh, "head").frames(head_motion)))


def test_head_motion_is_separated_and_the_rest_is_a_few_shapes_within_the_reported_error():
    take = take_from_bytes(take_bytes(scans.take()), "scan")
    assert len(take.detail.shapes) < scans.FRAMES * 0.6
    assert_allclose(played(take, HEAD.mesh(), True), scans.frames(), atol=0.002)
    misses = np.linalg.norm(played(take, HEAD.mesh()) - HEAD.vertices - scans.moves(), axis=2)
    moving = np.sqrt((scans.moves() ** 2).sum(axis=2).mean(axis=0)) > 1e-5
    assert np.sqrt((misses[:, moving] ** 2).mean()) == pytest.approx(take.detail.error, rel=0.1)
    assert take.detail.error < 1e-4
    assert take.expressions[frame_of("open"), INDEX["jawOpen"]] == pytest.approx(0.6, abs=0.08)


def test_the_jaw_and_the_brows_have_shapes_of_their_own():
    detail = scans.take().detail
    for region, pose, other in ((JAW, "open", "smile"), (BROWS, "brows", "wink")):
        own = np.tensordot(detail.curves * (detail.regions == region), detail.shapes, 1)
        shares = np.linalg.norm(own, axis=(1, 2)) / np.linalg.norm(scans.moves(), axis=(1, 2)).clip(1e-9)
        assert shares[frame_of(pose)] > 0.8 > 0.15 > shares[frame_of(other)]


def test_noise_is_reported_and_a_larger_tolerance_gives_fewer_shapes():
    sheet = bumpy_sheet(np.random.default_rng(0))
    frames = sheet.vertices + np.random.default_rng(0).normal(0, 0.002, (60, *sheet.vertices.shape))
    sequence, subject = scans.sequence(frames, sheet), Subject.faceless(sheet.moved(frames[0]), "sheet")
    with pytest.warns(FaceDefWarning, match="probably noise"):
        fine = sequence_take(sequence, subject, 0.01)
    assert len(sequence_take(sequence, subject, 5).detail.shapes) < 3 < len(fine.detail.shapes)


def test_half_strength_is_the_poisson_solve_of_half_the_gradients():
    take, frame = scans.take(), frame_of("smile")
    weights = mix([Layer(take, lambda times: 0.5, in_detail=True)], take.times).details[0][frame]
    half = np.tensordot(weights, take.detail.shapes, 1)
    whole, rest = np.tensordot(take.detail.curves[frame], take.detail.shapes, 1), take.detail.rest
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
    assert np.linalg.norm(moves[frame_of("bump"), CHEEK]) == pytest.approx(0.006, rel=0.2)
    right, left, _ = openings(frames[frame_of("wink")])
    assert left < 1.5 < 7 < right


def test_a_mirrored_source_winks_the_other_eye():
    binding, take = scans.subject().binding, scans.take()
    shapes = carry(source_of(take, mirror=True), HEAD.mesh(), (binding.placement, binding.landmarks))[1]
    vertices = HEAD.vertices.copy()
    vertices[shapes.vertices] += np.tensordot(take.detail.curves[frame_of("wink")], shapes.moves, 1)
    right, left, _ = openings(vertices)
    assert right < 1.5 < 7 < left


def test_a_version_2_take_opens_with_its_detail():
    detail = facedef.Take.load(DATA / "version2.facetake").detail
    assert_allclose(np.tensordot(detail.curves[1], detail.shapes, 1)[2], [0, -0.01, 0])
    assert detail.regions.tolist() == [JAW]


def test_a_model_trained_on_shapes_and_csvs_tracks(acted_clip, tmp_path, capsys):
    (tmp_path / "head").mkdir()
    for name, shape in {"neutral": 0, **dict(zip(INDEX, HEAD.shapes, strict=True))}.items():
        scans.write_obj(
            tmp_path / "head" / f"{name}.obj",
            100 * (person().vertices + shape),
            HEAD.quads[: None if name == "neutral" else 1],
        )
    takes = [take for seed in range(3) for take in routine(np.random.default_rng(seed), 12)]
    for number, take in enumerate(takes):
        write_csv(tmp_path / f"{number}.csv", np.arange(len(take)) / 30, take, Rotation.identity(len(take)))
    model = tmp_path / "mine.facemodel"
    assert (
        cli.main(["train", *map(str, tmp_path.glob("*.csv")), "--head", str(tmp_path / "head"), "-o", str(model)]) == 0
    )
    errors = [float(line.split()[2]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert errors[-1] < 0.1 * errors[0]
    weights = facedef.track(acted_clip, model=model, lens=105).expressions
    assert weights[acting.middle("open"), INDEX["jawOpen"]] == pytest.approx(0.6, abs=0.2)
    assert (
        weights[acting.middle("wink"), INDEX["eyeBlinkLeft"]]
        > 0.7
        > 0.3
        > weights[acting.middle("wink"), INDEX["eyeBlinkRight"]]
    )
    assert weights[acting.middle("still")].mean() < 0.05


def test_little_data_gives_a_small_model_that_tracks_or_a_clear_message(short_clip, tmp_path):
    studio = Studio()
    studio.add_take(scans.take())
    with pytest.warns(FaceDefWarning, match="little to learn"):
        trained = train("few", studio)
    assert len(trained.model.space.axes) <= 8
    save_model(trained.model, tmp_path / "few")
    weights = facedef.track(short_clip, model=tmp_path / "few", lens=105).expressions
    assert weights[-1, INDEX["jawOpen"]] > 0.25 > weights[0].max()
    for frames, cause in ((scans.frames()[:4], "at least 10 frames"), (scans.frames()[[0] * 12], "does not move")):
        studio.recordings.clear()
        studio.add_sequence(scans.sequence(frames))
        with pytest.raises(FaceDefError, match=cause):
            train("none", studio)
