"""One table, saved in the ways that people, Windows and spreadsheets save it."""

import codecs
import gzip
import re

import pytest

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.tables.table import PREVIEW_ROWS

HEADER = "time,épaule/position,épaule/effort\n"
BODY = "0.00,0.5,-12.25\n0.01,-0.625,1500.5\n0.02,0.75,3\n"
TEXT = HEADER + BODY
ROWS = [
    (0, ("épaule",), [0.5], [], [-12.25]),
    (10_000_000, ("épaule",), [-0.625], [], [1500.5]),
    (20_000_000, ("épaule",), [0.75], [], [3.0]),
]
GERMAN = TEXT.replace(",", ";").replace(".", ",")
QUOTED = re.sub(r"[^,\n]+", r'"\g<0>"', TEXT)

SAME = {
    "plain": TEXT,
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    **{name: TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
    **{f"line end {end!r}": TEXT.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n")},
    "no last line end": TEXT.rstrip(),
    **{
        f"separator {mark!r}": TEXT.replace(",", mark)
        for mark in (";", "\t", "|", " ", "   ", ", ")
    },
    "decimal comma": GERMAN,
    "decimal comma and spaces": GERMAN.replace(";", " "),
    "decimal comma in quotes": QUOTED.replace(".", ","),
    "thousands commas": QUOTED.replace("1500", "1,500"),
    "thousands points": GERMAN.replace("1500", "1.500"),
    "thousands spaces": GERMAN.replace("1500", "1\u00a0500"),
    "quoted cells": QUOTED,
    "quoted lines": re.sub(r".+", r'"\g<0>"', TEXT),
    "typographic minus": TEXT.replace("-", "−"),
    "exponents and signs": TEXT.replace("0.5,", "+5E-01,").replace("0.01", "1.0e-2"),
    "upper case": TEXT.replace("time", "TIME").replace("position", "POSITION"),
    "title": 'Position over time, "run 3\n\n' + TEXT,
    "export details": "sep=,\nExported,2024-05-01\nRate,100\n" + TEXT,
    "units row": HEADER + "[s],[rad],[-]\n" + BODY,
    "numpy header": "# " + TEXT.replace(",", " "),
    "empty rows": TEXT.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "code fence": f"```csv\n{TEXT}```\n",
    "zeros after a power cut": TEXT + "\0" * 100,
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_gives_the_same_rows_with_no_warning(read_text, content):
    reading = read_text(content)
    assert (reading.rows, reading.warnings) == (ROWS, [])


def test_a_code_page_is_assumed_aloud_or_given(read_text):
    assumed = read_text(TEXT.encode("cp1252"))
    assert assumed.rows == ROWS
    assert "--encoding" in assumed.warnings[0]
    given = read_text(TEXT.replace("épaule", "плечо").encode("cp1251"), encoding="cp1251")
    assert (given.rows[0][1], given.warnings) == (("плечо",), [])


@pytest.mark.parametrize("tail", ["0.03,0.8", "0.03,0.8,-", "0.03,0.8,1\0\0"])
def test_a_cut_last_line_is_left_out_with_a_warning(read_text, tail):
    reading = read_text(TEXT + tail)
    assert reading.rows == ROWS
    assert "truncated: its last line, 5," in reading.warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        ["0.1,1,idle", "0.2,2,True"],
        ["0.1,1.,", "0.2,2."],
        ["0.1,1,-", "0.2,2,-"],
        ["0.1,1,on", "0.15,1.5", "0.2,2"],
        ["0.1,1,", "0.2,2,", "EOF"],
    ],
)
def test_a_whole_last_line_needs_no_line_end(read_text, lines):
    reading = read_text("\n".join(["time,a/position,note", *lines]))
    assert reading.rows[-1][2] == [2] and "truncated" not in " ".join(reading.warnings)


def test_a_cut_gzip_file_gives_what_can_be_read(read_text):
    packed = gzip.compress((HEADER + "".join(f"{k / 8},{k},1\n" for k in range(20_000))).encode())
    reading = read_text(packed[: len(packed) // 2])
    assert [row[2] for row in reading.rows] == [[k] for k in range(len(reading.rows))]
    assert len(reading.rows) > 5000
    assert "truncated" in reading.warnings[0]


def test_first_rows_without_readings_are_still_rows(read_text):
    assert read_text(HEADER + "-0.02,,\n-0.01,n/a,#N/A\n" + BODY).times[:2] == ["-0.02", "-0.01"]


def test_rows_past_the_preview_follow_in_order(read_text):
    count = 5 * PREVIEW_ROWS + 7
    reading = read_text(HEADER + "".join(f"{k / 8},{k},1\n" for k in range(count)))
    assert [row[2] for row in reading.rows] == [[k] for k in range(count)]
    assert reading.progress == sorted(reading.progress) and reading.progress[-1] == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows of numbers"),
        (b"PK\x03\x04" + bytes(40), "damaged, or cannot be read as a ZIP archive"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "save the sheet as CSV"),
        (b"\x80\x04" + bytes(40), "it is a pickle"),
        (bytes(range(256)) * 4, "neither a bag nor a text file"),
        (b"\x1f\x8bnonsense", "damaged gzip"),
        (TEXT.replace(".", ","), "header has 3 columns but the rows have 6.*decimal mark"),
    ],
)
def test_refuses_with_the_cause(read_text, content, cause):
    with pytest.raises(RecordingError, match=f"log.csv.*{cause}"):
        read_text(content)
