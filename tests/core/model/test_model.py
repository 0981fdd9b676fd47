from importlib import resources

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from facedef.common import arkit
from facedef.formats.facemodel import load_model, save_model
from facedef.model.builtin import builtin_model
from facedef.model.prior import MotionPrior, differences, triples
from facedef.model.space import DeformationSpace
from facedef.tracking.distances import LIDS, LIPS
from facedef.vision import topology
from tools.builtin.performances import perform

from ... import acting
from ...helpers import rngs


@given(rngs)
def test_streamed_components_are_those_of_the_area_weighted_data(rng):
    data = np.tensordot(rng.normal(size=(60, 4)) * [8, 4, 2, 1], rng.normal(size=(4, 12, 3, 3)), 1)
    areas = rng.uniform(0.1, 3, 12)
    space = DeformationSpace.fit(np.array_split(data, 5), 60, areas, 10)
    coordinates = space.coordinates(data)
    assert coordinates.shape == (60, 4)
    assert_allclose(coordinates.T @ coordinates / 60, np.eye(4), atol=1e-2)
    assert_allclose(np.tensordot(coordinates, space.axes, 1), data, atol=1e-2)


def test_a_tiny_triangle_does_not_lead_the_components():
    data = np.zeros((2, 2, 3, 3))
    data[0, 0] = 10
    data[1, 1] = 1
    axis = DeformationSpace.fit([data], 2, np.array([1e-4, 1]), 1).axes[0]
    assert np.abs(axis[0]).max() < 1e-3 < np.abs(axis[1]).min()


@given(rngs)
def test_differences_are_exact_for_a_parabola_at_any_spacing(rng):
    times = np.cumsum(rng.uniform(0.005, 0.1, 8))
    found = differences(times, 0.5) @ triples((3 * times**2)[:, None])
    assert_allclose(found[:, 0, 0], 3 * times[1:-1] ** 2)
    assert_allclose(found[:, 2, 0], 6 * 0.5**2)


@pytest.fixture(scope="module")
def prior():
    rng = np.random.default_rng(0)
    takes = [(np.arange(400) / 30, np.cumsum(rng.normal(size=(400, 2)), axis=0) * size) for size in (0.02, 0.2)]
    return MotionPrior.fit(takes, 30, gaussians=3, dimensions=4)


def test_the_prior_is_the_mixture_times_a_gaussian_of_the_discarded_directions(prior):
    snippets = np.random.default_rng(1).normal(0, 0.5, (5, 6))
    kept, others = np.split((snippets - prior.mean) @ prior.axes.T, [4], axis=1)
    parts = zip(prior.shares, prior.centres, prior.covariances, strict=True)
    density = sum(share * multivariate_normal(mean, covariance).pdf(kept) for share, mean, covariance in parts)
    density *= multivariate_normal(cov=np.diag(prior.variances)).pdf(others)
    assert_allclose(prior.evaluate(snippets)[0], -np.log(density))


def test_the_prior_is_finite_far_from_its_data(prior):
    assert all(np.isfinite(part).all() for part in prior.evaluate(np.full((1, 6), 1e4)))


def test_the_builtin_model_is_small_and_survives_saving(tmp_path):
    with resources.as_file(resources.files("facedef") / "data") as data:
        assert sum(path.stat().st_size for path in data.glob("builtin.*")) < 15e6
    save_model(builtin_model(), tmp_path / "copy.facemodel")
    assert_allclose(load_model(tmp_path / "copy.facemodel").template_shapes, builtin_model().template_shapes)


def test_landmarks_sit_on_their_own_lid_and_lip():
    model = builtin_model()
    head = acting.head()
    moves = dict(zip(arkit.NAMES, model.landmarks.sample(head.shapes), strict=True))
    assert (moves["jawOpen"][topology.LOWER_LIP[1:-1], 1] < -0.02).all()
    assert (moves["jawOpen"][topology.UPPER_LIP[1:-1], 1] > -0.012).all()
    rest = model.landmarks.sample(head.vertices)[None]
    assert_allclose(LIDS.of(rest + moves["eyeBlinkLeft"]) / LIDS.of(rest), [[1, 0]], atol=0.25)
    assert abs(LIPS.of(rest)) < 0.002


def test_the_space_holds_winks_and_one_sided_mouths():
    model = builtin_model()
    head = acting.head()
    for name in ("eyeBlinkLeft", "mouthSmileRight", "mouthLeft", "browOuterUpLeft"):
        shape = head.shapes[arkit.INDEX[name], : len(model.template.vertices)]
        rebuilt = np.tensordot(model.from_arkit[arkit.INDEX[name]], model.template_shapes, 1)
        assert np.linalg.norm(rebuilt - shape) < 0.3 * np.linalg.norm(shape)


def test_authored_speech_is_repeatable_and_opens_and_seals_the_lips():
    weights = perform(np.random.default_rng(0), 20, "speech")
    assert_allclose(weights, perform(np.random.default_rng(0), 20, "speech"))
    gaps = weights @ LIPS.of(builtin_model().landmarks.sample(acting.head().shapes))[:, 0]
    moving = weights[:, arkit.INDEX["jawOpen"]] > 0.05
    assert gaps.max() > 0.01
    assert (gaps[moving] < 0.001).sum() > 10
