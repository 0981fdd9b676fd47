import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from facedef.tracking.person.action_units import UNITS, response, unit_vector, units_of
from facedef.tracking.person.cues import AMONG_PICTURES, CUES, IF_HIGH, MEAN
from facedef.tracking.person.expression_prior import expression_prior
from facedef.tracking.person.features import features_of, seen_before, strangers
from facedef.tracking.person.inference import cue_gaussians, infer
from facedef.tracking.tables import table

from ....helpers import rngs

expressions = st.sampled_from(table("expressions")).map(units_of)


def cue(name):
    return np.equal(CUES, name)


def shown_by_a_stranger(cues):
    cues = np.atleast_2d(cues)
    return dict(zip(UNITS, infer(cues, features_of(cues, strangers()).cues).T, strict=True))


@given(rngs, expressions)
def test_the_densities_are_those_of_the_mixture_written_out(rng, units):
    offsets = rng.uniform(0, 1, (3, 1)) * (units @ response())
    mixture = expression_prior()
    logs = [
        multivariate_normal(mean @ response(), response().T @ covariance @ response() + noise).logpdf(offsets)
        for mean, covariance, noise in zip(mixture.means, mixture.covariances, mixture.noise, strict=True)
    ]
    expected = np.array(logs).T + np.log(mixture.shares)
    assert np.ptp(cue_gaussians((True,) * len(CUES)).logs(offsets) - expected) < 1e-6


@given(expressions)
def test_an_onset_rises_without_a_jump(units):
    strengths = np.linspace(0, 1, 101)
    found = infer(MEAN + np.outer(strengths, units @ response()), MEAN) @ units / (units @ units)
    assert -0.005 < np.diff(found).min() <= np.diff(found).max() < 0.035
    assert found[0] < 0.02 < 0.35 < found[-1] < 1.05


@pytest.mark.parametrize("unit", ["knit", "frown", "smile"])
def test_half_a_pull_gives_half_the_weight(unit):
    found = infer(MEAN + np.outer([0.45, 0.9], unit_vector(unit) @ response()), MEAN)[:, UNITS.index(unit)]
    assert found[0] / found[1] == pytest.approx(0.5, abs=0.07)


@given(rngs)
def test_cues_that_were_not_measured_are_left_out(rng):
    cues = MEAN + AMONG_PICTURES * rng.normal(size=(2, len(CUES)))
    cues[:, CUES.index("furrows") :] = np.nan
    person = features_of(cues, strangers()).cues
    assert (np.isfinite(person) == np.isfinite(cues[0])).all()
    assert np.abs(infer(cues, person)).max() < 0.3


def test_low_brows_are_a_feature_until_the_skin_between_them_folds():
    low = MEAN - 4 * cue("brows")
    assert shown_by_a_stranger(low)["knit"] < 0.15 < 0.45 < shown_by_a_stranger(low + 1.1 * cue("furrows"))["knit"]


def test_high_brows_are_a_feature_until_the_forehead_is_lined():
    high = MEAN + IF_HIGH
    assert shown_by_a_stranger(high)["inner"] < 0.25 < 0.5 < shown_by_a_stranger(high + 1.5 * cue("lines"))["inner"]


def test_a_face_that_pauses_rests_there_however_unusual_it_is():
    person = MEAN + 7 * cue("width") + 2 * cue("corners")
    strengths = np.r_[np.zeros(6), np.linspace(0, 1, 18)]
    found = features_of(person + np.outer(strengths, unit_vector("smile") @ response()), strangers())
    assert found.resting > 0.5
    assert np.abs(infer(person[None], found.cues)).max() < 0.1


def test_an_expression_that_is_held_is_not_taken_for_the_person():
    smile = MEAN + 0.8 * unit_vector("smile") @ response()
    found = features_of(np.tile(smile, (50, 1)), strangers())
    assert found.resting < 0.1
    assert infer(smile[None], found.cues)[0, UNITS.index("smile")] > 0.6
    assert features_of(np.tile(smile, (50, 1)), seen_before(smile)).resting > 0.8
