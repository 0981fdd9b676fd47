import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from facedef.geometry.bounded import solve_bounded
from facedef.geometry.camera import Camera
from facedef.geometry.closest import ClosestPoints
from facedef.geometry.gradients import deformations
from facedef.geometry.laplacian import smooth
from facedef.geometry.lowrank import RunningBasis, fewest
from facedef.geometry.mesh import Mesh
from facedef.geometry.poisson import PoissonSolver
from facedef.geometry.polyline import corners
from facedef.geometry.raster import rasterise
from facedef.geometry.rigid import fit_similarity, fit_stillest

from ...helpers import bumpy_sheet, rngs


@given(rngs)
def test_the_gradient_of_a_rotation_is_that_rotation(rng):
    mesh = bumpy_sheet(rng)
    turn = Rotation.random(random_state=rng)
    found = deformations(mesh, (turn.apply(mesh.vertices) - mesh.vertices)[None])
    assert_allclose(found[0] + np.eye(3), np.broadcast_to(turn.as_matrix(), found[0].shape), atol=1e-9)


@given(rngs)
def test_a_transfer_onto_the_source_returns_the_source(rng):
    mesh = bumpy_sheet(rng)
    anchored = np.arange(36) < 6
    moves = rng.normal(0, 0.2, (3, 36, 3)) * ~anchored[:, None]
    assert_allclose(PoissonSolver(mesh, anchored).solve(deformations(mesh, moves)), moves, atol=1e-9)


@given(rngs)
def test_a_larger_target_moves_further_in_proportion(rng):
    mesh = bumpy_sheet(rng)
    anchored = np.arange(36) < 6
    moves = rng.normal(0, 0.2, (1, 36, 3)) * ~anchored[:, None]
    solver = PoissonSolver(mesh.moved(mesh.vertices * 30 + 5), anchored)
    assert_allclose(solver.solve(deformations(mesh, moves)), 30 * moves, atol=1e-7)


@given(rngs)
def test_loose_parts_keep_their_centres_and_junk_stays_finite(rng):
    sheet = bumpy_sheet(rng)
    vertices = np.concatenate([sheet.vertices, sheet.vertices + 10, [[50, 0, 0]] * 4])
    mesh = Mesh(vertices, np.concatenate([sheet.triangles, sheet.triangles + 36, [[72, 73, 74], [0, 0, 1]]]))
    solver = PoissonSolver(mesh, np.arange(76) < 6)
    assert not solver.solve(np.zeros((1, len(mesh.triangles), 3, 3))).any()
    moves = solver.solve(rng.normal(size=(1, len(mesh.triangles), 3, 3)))[0]
    assert_allclose(sheet.vertex_areas() @ moves[36:72], 0, atol=1e-9)
    assert moves[36:72].any()
    assert not moves[72:].any()


@given(rngs)
def test_a_similarity_is_recovered_even_from_flat_points(rng):
    points = rng.normal(size=(9, 3)) * [1, 1, 0]
    turn = Rotation.random(random_state=rng)
    shift = rng.normal(size=3)
    scale, rotation, found_shift = fit_similarity(points, 2.5 * turn.apply(points) + shift, rng.uniform(0.5, 2, 9))
    assert_allclose([scale, *rotation.ravel(), *found_shift], [2.5, *turn.as_matrix().ravel(), *shift], atol=1e-8)


@given(rngs)
def test_smoothing_keeps_the_mean_and_lowers_the_spread(rng):
    mesh = bumpy_sheet(rng)
    values = rng.normal(size=(36, 1))
    blurred = smooth(mesh, values, 2.0)
    assert_allclose(mesh.vertex_areas() @ blurred, mesh.vertex_areas() @ values, atol=1e-6)
    assert blurred.std() < values.std() / 2


@given(rngs)
def test_the_rasteriser_leaves_no_cracks_and_shows_the_nearest_surface(rng):
    sheet = bumpy_sheet(rng)
    near = sheet.vertices * [8, 8, 1] - [4, 4, 0]
    points = np.concatenate([near + np.array([0, 0, 5]), near])
    view = rasterise(points, np.concatenate([sheet.triangles, sheet.triangles[:, ::-1] + 36]), (30, 20))
    assert len(view.pixels) == 600
    assert (view.points.corners >= 36).all()
    assert_allclose(view.points.sample(points)[:, :2], np.c_[view.pixels % 30, view.pixels // 30] + 0.5, atol=1e-4)


def test_the_camera_looks_down_minus_z_with_y_up():
    camera = Camera(200, 100, 50.0)
    assert_allclose(camera.project(np.array([1.0, 1, -2])), [125, 25, 2])
    assert_allclose(camera.rays(np.array([125, 25])), [0.5, 0.5, -1])


@given(rngs)
def test_bounded_least_squares_agrees_with_scipy(rng):
    matrix = rng.normal(size=(30, 6)) * rng.uniform(0.1, 10, 6)
    wanted = rng.normal(0, 5, 30)
    low = -rng.uniform(0, 0.3, 6)
    high = rng.uniform(0.1, 1, 6)
    found = solve_bounded(matrix.T @ matrix, (wanted @ matrix)[None], low, high)[0]
    assert_allclose(found, lsq_linear(matrix, wanted, (low, high), "bvls").x, atol=2e-3)


@given(rngs)
def test_points_on_a_surface_are_their_own_closest_points(rng):
    sheet = bumpy_sheet(rng)
    points = np.einsum("pc,pcd->pd", rng.dirichlet([3, 3, 3], len(sheet.triangles)), sheet.vertices[sheet.triangles])
    assert_allclose(ClosestPoints(sheet, 0.05).find(points)[0].sample(sheet.vertices), points, atol=0.04)


@given(rngs, st.floats(0.001, 0.3))
def test_key_reduction_stays_within_its_tolerance(rng, tolerance):
    times = np.cumsum(rng.uniform(0.5, 1.5, 300))
    values = np.sin(times / 30) + (times > 100)
    kept = corners(times, values, tolerance)
    assert np.abs(np.interp(times, times[kept], values[kept]) - values).max() <= tolerance
    assert kept.sum() < 150


@given(rngs, st.sampled_from([0, 0.05]))
def test_a_running_basis_knows_what_it_has_lost(rng, noise):
    rows = rng.normal(size=(260, 5)) @ rng.normal(size=(5, 300)) + rng.normal(0, noise, (260, 300))
    running = RunningBasis(300, 0.01)
    for batch in np.array_split(rows.astype(np.float32), 9):
        running.add(batch)
    curves, basis = running.result()
    assert ((curves @ basis - rows) ** 2).sum() == pytest.approx(running.lost, rel=0.05, abs=0.1)
    assert len(fewest(curves, basis.reshape(-1, 100, 3), 1.1 * rows.size * noise**2 + 1, 30)[1]) == 5


@given(rngs)
def test_the_rigid_fit_ignores_the_points_that_move(rng):
    points = rng.normal(size=(200, 3))
    turn = Rotation.random(random_state=rng).as_matrix()
    moved = points + (points[:, 1:2] < -0.7) * rng.normal(0, 0.1, 3)
    rotations, shifts = fit_stillest(points, (moved @ turn.T + 5)[None])
    assert_allclose(np.c_[rotations[0], shifts[0]], np.c_[turn, [5, 5, 5]], atol=1e-5)
