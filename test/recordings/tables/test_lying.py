import numpy as np

T = np.arange(60) / 8
Q = np.sin(T / 4 + np.array([[0], [2]])).round(6)


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_row_for_each_signal_with_labels_or_without(read_text):
    labelled = read_text(text(["time", *T], ["a/position", *Q[0]], ["a/effort", *Q[1]]))
    assert labelled.rows[8] == (10**9, ("a",), [Q[0, 8]], [], [Q[1, 8]])
    for bare in read_text(text(T, *Q)), read_text(text(*Q), rate=8):
        assert [row[2] for row in bare.rows] == Q.T.tolist()
        assert bare.rows[8][0] == 10**9 and "each column as an instant" in bare.warnings[0]


def test_a_short_wide_table_is_not_turned(read_text):
    values = np.sin(T[:12, None] / 4 + np.arange(40)).round(6)
    assert [row[2] for row in read_text(text(*values), rate=8).rows] == values.tolist()
