"""Sequences as takes, carried to other faces, and learnt from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefWarning
from facedef.common.arkit import INDEX
from facedef.common.regions import BROWS, JAW
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.workflows.import_sequence import RestFace, sequence_take

from ... import scans
from ...helpers import DATA, bumpy_sheet
from ...scans import HEAD, frame_of
from ..transfer.test_transfer import played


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
    sequence = scans.sequence(frames, sheet)
    subject = RestFace.faceless(sheet.moved(frames[0]), "sheet")
    with pytest.warns(FaceDefWarning, match="probably noise"):
        fine = sequence_take(sequence, subject, 0.01)
    assert len(sequence_take(sequence, subject, 5).detail.shapes) < 3 < len(fine.detail.shapes)


def test_a_version_2_take_opens_with_its_detail():
    detail = facedef.Take.load(DATA / "version2.facetake").detail
    assert_allclose(np.tensordot(detail.curves[1], detail.shapes, 1)[2], [0, -0.01, 0])
    assert detail.regions.tolist() == [JAW]
