from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facedef import FaceDefError
from facedef.common import arkit
from facedef.formats.facetable import Row, load_table, save_table

NUMBERS = st.floats(-9, 9)
ROWS = st.builds(Row, st.booleans(), NUMBERS, st.text(), st.dictionaries(st.text(), NUMBERS, max_size=3))


@given(
    rows=st.dictionaries(st.sampled_from(arkit.NAMES), ROWS, max_size=4),
    place=st.floats(0, 1),
    junk=st.binary(max_size=4),
)
def test_a_table_comes_back_and_damage_gives_a_table_or_our_error(tmp_path_factory, rows, place, junk):
    save_table(rows, path := tmp_path_factory.getbasetemp() / "a.facetable")
    assert load_table(path) == rows
    data = path.read_bytes()
    at = int(place * len(data))
    path.write_bytes(data[:at] + junk + data[at + 1 :])
    with suppress(FaceDefError):
        assert set(load_table(path)) <= set(arkit.NAMES)


def table(folder, rows):
    (folder / "a.facetable").write_text('{"facedef": "table", "version": 1,\n"rows": {\n' + rows + "\n}}", "utf-8-sig")
    return load_table(folder / "a.facetable")


def test_a_table_that_was_typed_is_read_as_meant(tmp_path):
    rows = '"jawOpen": {"enabled": "false"}, "cheekPuff": {"Scale": "0.5", "Enabled": 1}'
    assert table(tmp_path, rows) == {"jawOpen": Row(enabled=False), "cheekPuff": Row(scale=0.5)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('"jawOpen": {"scale": 2,}', "comma too many in line 3"),
        ('"jawOpen": {"scale": 2},', "comma too many in line 3"),
        ('"jawOpen": {"scale" 2}', "line 3"),
        ('"jawOpen": {}, "jawOpen": {}', "jawOpen twice"),
        ('"jawOpen": {"scale": 2, "Scale": 1}', "jawOpen.*scale twice"),
        ('"jawOpen": {"size": 2}', "jawOpen.*size"),
        ('"jawOpen": {"scale": "big"}', "jawOpen.*scale"),
        ('"jawOpen": {"scale": NaN}', "jawOpen.*scale"),
        ('"jawOpen": {"enabled": "perhaps"}', "jawOpen.*enabled"),
        ('"jawOpen": {"key": null}', "jawOpen.*key"),
        ('"jawOpen": {"pose": {"a": []}}', "jawOpen.*pose"),
        ('"jawOpen": 2', "jawOpen"),
    ],
)
def test_a_mistake_is_refused_with_its_line_or_field(rows, cause, tmp_path):
    with pytest.raises(FaceDefError, match=cause):
        table(tmp_path, rows)


def test_a_newer_table_says_so(tmp_path):
    (tmp_path / "a.facetable").write_text('{"facedef": "table", "version": 2}')
    with pytest.raises(FaceDefError, match="newer"):
        load_table(tmp_path / "a.facetable")
