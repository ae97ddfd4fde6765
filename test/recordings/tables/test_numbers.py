import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.recordings.tables import numbers


@pytest.mark.parametrize("with_orjson", [True, False])
@settings(deadline=None, derandomize=True, max_examples=60)
@given(values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8))
def test_floats_survive_writing_and_reading_exactly(with_orjson, values):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numbers, "orjson", pytest.importorskip("orjson") if with_orjson else None)
        first, second = numbers.format_rows(np.array([[*values, 1.0], [*values, np.inf]]))
        assert second.endswith(",nan")
        assert [float(cell) for cell in first.split(",")] == [*values, 1.0]
        assert numbers.parse_plain(first.split(","), ".").tolist() == [*values, 1.0]


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.lists(st.text("019.,;-e t", max_size=4), max_size=4), st.sampled_from(["", ".", ","]))
def test_the_fast_way_never_differs_from_the_careful_one(cells, mark):
    values = numbers.parse_plain(cells, mark)
    careful = [float(numbers.plain_number(cell, mark) or "nan") for cell in cells]
    if values is not None:
        np.testing.assert_array_equal(values, careful)


@pytest.mark.parametrize(
    ("cells", "mark"),
    [(["1,234", "0.5"], "."), (["1.234", "0,5"], ","), (["1.234", "7"], ""), (["1,234.5"], ".")],
)
def test_only_unambiguous_cells_decide_the_decimal_mark(cells, mark):
    assert numbers.decimal_mark(cells) == mark
