import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simsure_bridges.errors import ModelError
from simsure_bridges.exec_command.answers import MAX_LINE, Answers

FUZZ = settings(derandomize=True, max_examples=300, deadline=None, database=None)
CUTS = st.lists(st.integers(0, 200), max_size=6)
SCRAPS = [b"\n", b"\n", b"\r\n", b"1", b"0.5", b"-", b"e", b"_", b" ", b"true", b"nan", b"\x1b[2J"]
NOISE = st.lists(st.sampled_from([*SCRAPS, b"0" * MAX_LINE]) | st.binary(max_size=3)).map(b"".join)


def read(data, expected, cuts=()):
    """The values, and the error's text."""
    answers = Answers(expected)
    try:
        for start, end in pairwise([0, *sorted(cuts), len(data)]):
            answers.feed(data[start:end])
            assert len(answers.unended) <= MAX_LINE
    except ModelError as error:
        return answers.values, error.reason
    return answers.values, ""


@FUZZ
@given(st.lists(st.floats(allow_nan=False)), st.sampled_from(["%r\n", " %.17E\r\n"]), CUTS)
def test_numbers_survive_however_they_are_cut(numbers, form, cuts):
    data = "".join(form % number for number in numbers).encode()
    assert read(data, len(numbers), cuts) == (numbers, "")


@FUZZ
@given(NOISE, st.integers(0, 4), CUTS)
def test_any_bytes_give_numbers_or_a_short_printable_error(data, expected, cuts):
    values, reason = read(data, expected, cuts)
    whole_values, whole_reason = read(data, expected)
    assert (repr(values), bool(reason)) == (repr(whole_values), bool(whole_reason))
    assert len(values) <= min(expected, data.count(b"\n"))
    assert reason.isprintable() and len(reason) < 2500


def test_what_languages_print_is_understood():
    data = b"\xef\xbb\xbf1\nTrue\nfalse\n+.5\n1.0E-5\n-Infinity\n"
    assert read(data, 6) == ([1, 1, 0, 0.5, 1e-5, -math.inf], "")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"0,5\n", "decimal point"),
        (b"1_000\n", '"1_000", not a number'),
        (b"1 2\n", "not a number"),
        (b"[1] 0.5\n", "not a number"),
        ("٣\n".encode(), "not a number"),
        (b"\n", "an empty line"),
        (b"1\n2\n", '"2" when no answer was due'),
        (b"1" * (MAX_LINE + 1), "over 4096 bytes"),
    ],
)
def test_nonsense_is_named(data, message):
    assert message in read(data, 1)[1]
