from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import facedef
from facedef import FaceDefError, FaceDefWarning, cli
from facedef.common.arkit import INDEX
from facedef.formats.facemodel import load_model, save_model
from facedef.formats.livelink import write_csv
from facedef.workflows.performer_from_take import performer_at
from facedef.workflows.solving.again import with_performer
from facedef.workflows.solving.settings import settings_of
from facedef.workflows.train import train
from facedef.workflows.training_set import TrainingSet
from tools.builtin.performances import routine

from ... import acting, scans
from ...heads import person
from ...scans import HEAD


def check_a_performer_leaves_the_model(take, model, folder):
    take.save(folder / "a.facetake")
    loaded = facedef.Take.load(folder / "a.facetake")
    person = performer_at(take, 3, "Ada")
    old = replace(loaded, settings=None)
    for recast in (with_performer(loaded, person), with_performer(old, person, offered=load_model(model))):
        assert recast.settings.model.name == "mine"
        assert np.array_equal(recast.geometry.from_arkit, take.geometry.from_arkit)
    with pytest.warns(FaceDefWarning, match="does not hold the model"):
        assert settings_of(old).model is None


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
    take = facedef.track(acted_clip, model=model, lens=105)
    check_a_performer_leaves_the_model(take, model, tmp_path)
    weights = take.expressions
    assert weights[acting.middle("open"), INDEX["jawOpen"]] == pytest.approx(0.6, abs=0.2)
    assert (
        weights[acting.middle("wink"), INDEX["eyeBlinkLeft"]]
        > 0.7
        > 0.3
        > weights[acting.middle("wink"), INDEX["eyeBlinkRight"]]
    )
    assert weights[acting.middle("still")].mean() < 0.05


def test_little_data_gives_a_small_model_that_tracks_or_a_clear_message(short_clip, tmp_path):
    training_set = TrainingSet()
    training_set.add_take(scans.take())
    with pytest.warns(FaceDefWarning, match="little to learn"):
        trained = train("few", training_set)
    assert len(trained.model.space.axes) <= 8
    save_model(trained.model, tmp_path / "few")
    weights = facedef.track(short_clip, model=tmp_path / "few", lens=105).expressions
    assert weights[-1, INDEX["jawOpen"]] > 0.25 > weights[0].max()
    for frames, cause in ((scans.frames()[:4], "at least 10 frames"), (scans.frames()[[0] * 12], "does not move")):
        training_set.recordings.clear()
        training_set.add_sequence(scans.sequence(frames))
        with pytest.raises(FaceDefError, match=cause):
            train("none", training_set)
