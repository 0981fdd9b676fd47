"""Work that Blender itself does tells its progress, and can be stopped at any pause."""

import bpy
import pytest

from facedef_addon.common import work

from .. import cast, stage
from ..character.poses import hinged
from ..operators.test_sequences import waving


@pytest.fixture
def stop_in(monkeypatch):
    """Stops the work, as Esc does, once a stage is past its half. Gives the shares that were told."""

    def arrange(stage_name):
        shares = []

        def complete(own):
            while not own.finished():
                if (told := work.own_progress())[0] == stage_name:
                    assert not bpy.ops.facedef.track_video.poll()
                    shares.append(told[1])
                    if told[1] > 0.5:
                        work.stop_paused()

        monkeypatch.setattr(work, "SLICE", 0)
        monkeypatch.setattr(work.Work, "complete", complete)
        return shares

    return arrange


def assert_stops(shares, operator, **options):
    before = stage.inventory()
    scene = bpy.context.scene
    scene.frame_set(3)
    assert operator(**options) == {"CANCELLED"}
    assert len(shares) > 2
    assert shares == sorted(set(shares))
    assert (stage.inventory(), len(bpy.data.scenes), scene.frame_current) == (before, 1, 3)
    assert bpy.ops.facedef.track_video.poll()


def test_measuring_a_rig(stop_in):
    item = cast.bare_head()
    rig = hinged(item)
    stage.select(rig)
    assert_stops(stop_in("Measuring the rig"), bpy.ops.facedef.bind, drive="BONES")
    assert (rig.facedef.fingerprint, rig.facedef.drive) == ("", "AUTO")


@pytest.mark.versions
def test_sampling_an_alembic_file(stop_in, tmp_path):
    waving()
    bpy.ops.wm.alembic_export(filepath=str(tmp_path / "a.abc"))
    assert_stops(stop_in("Sampling"), bpy.ops.facedef.import_sequence, filepath=str(tmp_path / "a.abc"))


def test_sampling_a_source(stop_in):
    source = waving()
    source.modifiers.new("Smooth", "SUBSURF")
    stage.select(stage.link("Copy", source.data.copy()), source)
    assert_stops(stop_in("Sampling"), bpy.ops.facedef.retarget)
    assert source.modifiers["Smooth"].show_viewport
