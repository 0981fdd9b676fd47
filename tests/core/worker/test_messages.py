from hypothesis import given
from hypothesis import strategies as st

from facedef.common.errors import UnseenError
from facedef.common.progress import Stage
from facedef.worker import jobs, messages, news, steps

words = st.sampled_from(["kind", "holds", "Stage", "Bind"]) | st.text()
json_values = st.recursive(
    st.none() | st.integers() | words, lambda inner: st.lists(inner) | st.dictionaries(words, inner), max_leaves=8
)


@given(json_values, words)
def test_a_job_arrives_as_it_was_sent_whatever_the_user_wrote(marks, name):
    job = [jobs.Bind(jobs.Face(name, {name: [0.5, 1, 2]}), True), jobs.Track(jobs.Clip(name, end=3), marks=marks)]
    line = messages.encoded(job)
    assert "\n" not in line
    assert messages.decoded(line) == job


def test_a_stage_is_told_by_its_type_and_not_by_its_words():
    typed, plain = (messages.encoded(news.Progressed(stage, 0.5)) for stage in (Stage.WATCHING, "Watching"))
    assert messages.decoded(typed).stage is Stage.WATCHING
    assert not isinstance(messages.decoded(plain).stage, Stage)


def test_an_error_keeps_its_kind():
    assert isinstance(messages.decoded(messages.encoded(news.Failed("No face.", unseen=True))).error(), UnseenError)


def test_every_step_has_a_function():
    assert set(jobs.Step.__subclasses__()) == set(steps.STEPS)
    assert all(callable(steps.function_of(object.__new__(kind))) for kind in steps.STEPS)
