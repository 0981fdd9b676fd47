from numpy.testing import assert_allclose

from facedef.vision.engines import opencv_engine
from facedef.vision.networks import Networks

from ... import acting


def test_without_litert_opencv_sees_the_same(monkeypatch):
    image = acting.portrait_of({"jawOpen": 0.4})
    quick = Networks()
    crop = quick.detect(image)[0]
    monkeypatch.setattr("facedef.vision.networks.engine", opencv_engine)
    plain = Networks()
    landmarks = quick.landmarks(image, crop)[0]
    assert plain.detect(image)[0].distance(crop) < 0.01
    assert_allclose(plain.landmarks(image, crop)[0], landmarks, atol=0.2)
    assert_allclose(plain.scores(landmarks), quick.scores(landmarks), atol=0.02)
