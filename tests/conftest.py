import os
import sys

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import facedef
from facedef.workflows.cameras.reconstruct import reconstruct
from tools import evaluation as evaluation_data
from tools.downloads import CACHE, FOOTAGE, networks_for_tests

from . import acting, masks, speaker, studio

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    threadpool_limits(1)  # the workers already fill the cores
    if not hasattr(config, "workerinput"):
        FOOTAGE.open().close()  # once, before the workers race for it
    os.environ["FACEDEF_LOGS"] = str(CACHE.parent / "logs")
    os.environ["FACEDEF_NETWORKS"] = str(networks_for_tests())


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The bpy module can crash or hang on exit once Rigify or an exporter has run, however the tests went."""
    code = yield
    if "bpy" in sys.modules and not hasattr(config, "workerinput"):
        sys.stdout.flush()
        os._exit(int(code))
    return code


@pytest.fixture(scope="session")
def evaluation():
    return evaluation_data.folder() or pytest.skip(f"{evaluation_data.VARIABLE} is not set")


@pytest.fixture(scope="session")
def acted_clip(tmp_path_factory):
    return acting.film(tmp_path_factory.mktemp("clips") / "acted.mp4", acting.frames())


@pytest.fixture(scope="session")
def acted_take(acted_clip):
    return facedef.track(acted_clip, focal=acting.STAGE.focal)


@pytest.fixture(scope="session")
def short_clip(tmp_path_factory):
    """Rest, then a left wink with the jaw open and the head turned to its left."""
    shot = acting.portrait_of({"eyeBlinkLeft": 1, "jawOpen": 0.5}, (15, 0, 0))
    return acting.film(tmp_path_factory.mktemp("clips") / "short.mp4", [acting.portrait_of()] * 10 + [shot] * 8)


@pytest.fixture(scope="session")
def spoken_clip(tmp_path_factory):
    return speaker.film(tmp_path_factory.mktemp("clips") / "spoken.mp4", speaker.pictures(), speaker.samples())


@pytest.fixture(scope="session")
def spoken_take(spoken_clip):
    return facedef.track(spoken_clip)


@pytest.fixture(scope="session")
def voice_take():
    return facedef.track(speaker.voice())


@pytest.fixture(scope="session")
def masked_clip(tmp_path_factory):
    return acting.film(tmp_path_factory.mktemp("clips") / "masked.mp4", masks.pictures())


@pytest.fixture(scope="session")
def studio_clips(tmp_path_factory):
    """Three clips and their rig. The second has another size, and starts a frame and a half late."""
    return studio.film(tmp_path_factory.mktemp("studio"))


@pytest.fixture(scope="session")
def studio_take(studio_clips):
    """Slow to make, so its tests are in the xdist group "studio", which one worker runs."""
    return reconstruct(*studio_clips, offsets=studio.STARTS)
