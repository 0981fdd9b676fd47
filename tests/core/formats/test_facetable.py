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


def test_a_newer_table_says_so(tmp_path):
    (tmp_path / "a.facetable").write_text('{"facedef": "table", "version": 2}')
    with pytest.raises(FaceDefError, match="newer"):
        load_table(tmp_path / "a.facetable")
