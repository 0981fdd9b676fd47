import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from facedef.tracking.person.action_units import REPERTOIRE, RESPONSE, UNITS, unit_vector
from facedef.tracking.person.cues import AMONG_FRAMES, CUES, MEAN
from facedef.tracking.person.expression_prior import expression_prior
from facedef.tracking.person.inference import anyone, exactly, infer, surprise

from ....helpers import rngs

expressions = st.sampled_from(sorted(REPERTOIRE)).map(lambda name: unit_vector(REPERTOIRE[name][1]))


@given(rngs, expressions)
def test_the_surprise_is_that_of_the_mixture_written_out(rng, units):
    cues = MEAN + rng.uniform(0, 1, (3, 1)) * (units @ RESPONSE)
    mixture = expression_prior()
    logs = [
        multivariate_normal(MEAN + mean @ RESPONSE, RESPONSE.T @ covariance @ RESPONSE + noise).logpdf(cues)
        for mean, covariance, noise in zip(mixture.means, mixture.covariances, mixture.noise, strict=True)
    ]
    expected = -logsumexp(np.array(logs).T, b=mixture.shares, axis=1)
    assert np.ptp(surprise(cues, exactly(MEAN)) - expected) < 1e-6


@given(expressions)
def test_an_onset_rises_without_a_jump(units):
    strengths = np.linspace(0, 1, 101)
    found = infer(MEAN + np.outer(strengths, units @ RESPONSE), exactly(MEAN)).units @ units / (units @ units)
    assert -0.005 < np.diff(found).min() <= np.diff(found).max() < 0.035
    assert found[0] < 0.02 < 0.35 < found[-1] < 1.05


@pytest.mark.parametrize("unit", ["knit", "frown", "smile"])
def test_half_a_pull_gives_half_the_weight(unit):
    found = infer(MEAN + np.outer([0.45, 0.9], RESPONSE[UNITS.index(unit)]), exactly(MEAN)).units[:, UNITS.index(unit)]
    assert found[0] / found[1] == pytest.approx(0.5, abs=0.07)


@given(rngs)
def test_cues_that_were_not_measured_are_left_out(rng):
    cues = MEAN + AMONG_FRAMES * rng.normal(size=(2, len(CUES)))
    cues[:, CUES.index("furrows") :] = np.nan
    found = infer(cues, anyone())
    assert np.isfinite(found.person).all()
    assert np.abs(found.units).max() < 0.3


def test_low_brows_are_a_feature_until_the_skin_between_them_folds():
    low = MEAN - 4 * np.equal(CUES, "brows")
    knit = infer(np.array([low, low + 1.1 * np.equal(CUES, "furrows")]), anyone()).units[:, UNITS.index("knit")]
    assert knit[0] < 0.15 < 0.45 < knit[1]
