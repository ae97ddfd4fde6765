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
        rows = numbers.format_rows(np.array([[*values, 1.0], [*values, np.inf]]))
        first, second = (row.decode() for row in rows)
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


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.lists(st.text("019.,+-e _x", max_size=4), min_size=2, max_size=2), st.sampled_from(".,"))
def test_arrow_never_differs_from_the_careful_way(cells, mark):
    pytest.importorskip("pyarrow")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numbers, "_WORTH_ARROW", 0)
        assert numbers.parse_lines(f"x;1{mark}5;\n", ";", mark, [1], 3).tolist() == [[1.5]]
        values = numbers.parse_lines("x;{};{}\n".format(*cells), ";", mark, [2, 1], 3)
    if values is not None:
        careful = [numbers.plain_number(cell, mark) or cell.strip() or "nan" for cell in cells]
        np.testing.assert_array_equal(values[0, ::-1], [float(cell) for cell in careful])


@pytest.mark.parametrize(
    ("cells", "mark"),
    [(["1,234", "0.5"], "."), (["1.234", "0,5"], ","), (["1.234", "7"], ""), (["1,234.5"], ".")],
)
def test_only_unambiguous_cells_decide_the_decimal_mark(cells, mark):
    assert numbers.decimal_mark(cells) == mark
