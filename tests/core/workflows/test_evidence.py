"""Evidence's way into the solver, and into a take."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef.common import arkit
from facedef.common.evidence import Evidence
from facedef.formats.faceperformer import load_performer, performer_bytes, performer_from_bytes
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.takes.settings import Settings
from facedef.tracking import terms
from facedef.vision import readers
from facedef.workflows.performer_from_take import performer_at
from facedef.workflows.solving.again import solved_again
from facedef.workflows.solving.take import solved_take

from ... import acting
from ...helpers import DATA
from .live.test_camera import Pictures, patient, shown

PUFF = arkit.INDEX["cheekPuff"]


@pytest.fixture
def puffing(monkeypatch):
    """A term that puffs the cheeks as far as the array `puff` says."""

    def term(window):
        wanted = window.evidence["puff"][:, None]
        return window.observed(window.model.to_arkit[:, [PUFF]], wanted, wanted, 0.005**-2)

    monkeypatch.setitem(terms._OF_EVIDENCE, "puffing", SimpleNamespace(NEEDS=("puff",), term=term))


def test_a_new_reading_reaches_its_term_and_lasts_in_a_take_and_a_performer(short_clip, puffing, monkeypatch):
    assert facedef.track(short_clip).expressions[:, PUFF].max() < 0.2
    monkeypatch.setitem(readers._READERS, "puff", SimpleNamespace(read=lambda face: 0.7))
    take = take_from_bytes(take_bytes(facedef.track(short_clip)), "a")
    assert_allclose(take.expressions[:8, PUFF], 0.7, atol=0.1)
    assert_allclose(take.evidence["puff"], np.full(len(take.times), 0.7), atol=1e-6)
    performer = performer_from_bytes(performer_bytes(performer_at(take, 3, "Ada")), "a")
    assert_allclose(performer.evidence["puff"], 0.7, atol=1e-6)


def test_a_tracked_clip_has_all_that_the_terms_need(spoken_clip, monkeypatch):
    called = set()
    for name, module in terms._OF_EVIDENCE.items():
        monkeypatch.setattr(module, "term", lambda window, name=name, own=module.term: called.add(name) or own(window))
    facedef.track(spoken_clip, end=90)
    assert called == set(terms._OF_EVIDENCE)


def test_a_term_may_have_nothing_to_say_in_some_frames_of_live(monkeypatch):
    def term(window):
        if 0.2 < window.times[0] < 0.4:
            return window.bounded(window.model.to_arkit[:, [PUFF]], 0.7, 0.7, 0.005**-2)
        return None

    monkeypatch.setitem(terms._OF_EVIDENCE, "puffing", SimpleNamespace(NEEDS=(), term=term))
    puffs = shown(patient(Pictures([acting.portrait_of()] * 14)))[:, PUFF]
    assert puffs[4] < 0.2 < 0.5 < puffs[11]


@pytest.mark.parametrize("count", [1, 2, 300])
def test_evidence_without_landmarks_gives_a_take(count, puffing):
    times = np.arange(count) / 30
    puff = 0.4 + 0.3 * np.sin(times)
    take = take_from_bytes(take_bytes(solved_take("voice", Evidence(times, {"puff": puff}), Settings())), "a")
    assert_allclose(take.expressions[:, PUFF], puff, atol=0.05)
    assert take.expressions[:, arkit.channels("eye", "brow", "jaw")].max() < 0.4
    assert take.head_turns().magnitude().max() < 1e-6
    assert take.confidence.min() == 1
    assert_allclose(take.evidence["puff"], puff)


def test_landmarks_alone_are_solved(acted_take):
    bare = acted_take.evidence.without("scores", "folds")
    take = solved_take("bare", bare, Settings(), acted_take.filming)
    jaw = take.expressions[:, arkit.INDEX["jawOpen"]]
    assert jaw[acting.middle("still")] < 0.1 < 0.4 < jaw[acting.middle("open")]


def test_a_take_is_solved_again_with_another_rest_frame(acted_take):
    frame = acting.middle("open")
    take = solved_again(acted_take, replace(acted_take.settings, rest_frame=frame), None)
    jaw = arkit.INDEX["jawOpen"]
    assert take.rest_frame == frame
    assert take.expressions[frame, jaw] < 0.15 < 0.4 < acted_take.expressions[frame, jaw]


def test_a_takes_own_face_follows_any_change_of_its_weights(acted_take):
    frame = acting.middle("still")
    weights = acted_take.expressions.copy()
    weights[frame, arkit.INDEX["jawOpen"]] += 0.5
    moves = replace(acted_take, expressions=weights).vertices(frame) - acted_take.vertices(frame)
    assert moves[:, 1].min() < -0.01


def test_a_version_5_take_has_its_sound_and_an_older_one_is_silent():
    take = facedef.Take.load(DATA / "version5-spoken.facetake")
    assert take.sound_offset == 0.125
    assert take.visemes.argmax(axis=1).tolist() == [0, 1, 10]
    assert_allclose(take.articulation[:, arkit.INDEX["jawOpen"]], [0, -0.125, 0.25])
    older = facedef.Take.load(DATA / "version3.facetake")
    assert (older.sound_offset, older.articulation, older.visemes[:, 0].min()) == (0, None, 1)


def test_version_5_takes_and_version_2_performers_open():
    take = facedef.Take.load(DATA / "version5.facetake")
    older = facedef.Take.load(DATA / "version3.facetake")
    assert_allclose(take.vertices(2), older.vertices(2), atol=1e-7)
    assert_allclose(take.evidence["folds"], older.evidence["folds"])
    assert_allclose(take.evidence["extra"], [1, 2, 3])
    performer = load_performer(DATA / "version2.faceperformer")
    first = load_performer(DATA / "version1.faceperformer")
    assert_allclose(performer.evidence["landmarks"], first.evidence["landmarks"])
