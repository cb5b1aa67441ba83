"""What a notebook hands to `show` comes back from its files, or is refused wherever it runs."""

import csv
import datetime
import errno
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from kpcore.companion import _csv
from kpcore.companion.catalogue import Entry
from kpcore.companion.output import drawn, read_table, show, stack, write_table
from kpcore.companion.parameters import Parameters


@pytest.fixture
def again(tmp_path):
    def through_a_file(table):
        write_table(tmp_path / "t.csv", table)
        return read_table(tmp_path / "t.csv")

    return through_a_file


@pytest.mark.parametrize(
    "column",
    [
        [123456789012, -3],
        [2**64 - 1, 2**63],
        [10**30, 1],
        [1 + 2j, -1e-9j],
        ["J", "j"],
        [True, False],
    ],
    ids=str,
)
def test_a_column_comes_back(again, column):
    assert again({"a": column})["a"].tolist() == column


def test_what_has_no_value_comes_back_as_nan(again):
    table = {"a": [1, None, 3], "b": np.ma.masked_equal([1, 2, 3], 2), "c": [1j, np.nan]}
    found = again(table)
    assert_array_equal([found["a"], found["b"]], 2 * [[1, np.nan, 3]])
    assert_array_equal(found["c"], [1j, np.nan, np.nan])


def test_an_editors_byte_order_mark_and_blank_lines_add_nothing(tmp_path):
    (tmp_path / "t.csv").write_text("a\r\n1\r\n\r\n", encoding="utf-8-sig")
    assert {name: list(v) for name, v in read_table(tmp_path / "t.csv").items()} == {"a": [1]}


def test_columns_of_any_length_survive_being_written_in_blocks(again, rng, monkeypatch):
    monkeypatch.setattr(_csv, "_ROWS", 7)
    for lengths in rng.integers(0, 30, (20, 3)):
        table = {name: rng.normal(size=n) for name, n in zip("abc", lengths, strict=True)}
        for name, cells in again(table).items():
            padded = np.r_[table[name], np.full(max(lengths) - len(table[name]), np.nan)]
            assert_allclose(cells, padded, rtol=1e-9)


def test_text_is_no_formula_and_comes_back(again, rng, tmp_path):
    texts = ["=A1", *("".join(rng.choice(list("=+-@' \t,\"\n"), 3)) + "x" for _ in range(200))]
    table = {text: [text, "word"] for text in texts}
    assert {name: list(cells) for name, cells in again(table).items()} == table
    with (tmp_path / "t.csv").open(newline="") as file:
        assert not [c for row in csv.reader(file) for c in row if c.lstrip()[0] in "=+-@"]


@pytest.mark.parametrize("in_a_build", [False, True])
@pytest.mark.parametrize("cells", [np.eye(3), [[1], [2, 3]]], ids=["square", "ragged"])
def test_a_column_with_two_axes_is_refused_by_name(cells, in_a_build, tmp_path, monkeypatch):
    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path) if in_a_build else "")
    with pytest.raises(ValueError, match="column 'matrix' has more than one axis"):
        show(Parameters(Entry("a", "a", "a"), {}), Figure(), {"x": [1], "matrix": cells})


def test_words_and_dates_on_an_axis_have_a_fingerprint(again):
    days = [datetime.date(1970, 1, day) for day in (2, 4)]
    (figure := Figure()).subplots().plot(["low", "high"], days)
    assert drawn(figure) == [[2, 0.5, 0.5, 1], [2, 2, 1.5, 3]]
    assert list(again({"day": days})["day"]) == ["1970-01-02", "1970-01-04"]


TABLE = "side,energy,count\nleft,1.25,1200\nright,-3e-05,\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE.replace(",", ";"), "utf-8"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ",").replace("1200", "1 200"), "cp1252"),
        (TABLE.replace("1.25", '"1,25"'), "utf-8"),
        (TABLE.replace(",", ", "), "utf-8"),
        (TABLE.replace("\n", ",,\r\n"), "utf-8-sig"),
        ("sep=,\n" + TABLE + "  \n", "utf-8"),
        ("Résultats, 2026\n,,\n" + TABLE, "cp1252"),
    ],
)
def test_a_table_that_a_spreadsheet_saved_gives_its_numbers(text, encoding, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    table = read_table(tmp_path / "t.csv")
    assert list(table) == ["side", "energy", "count"]
    assert table["side"].tolist() == ["left", "right"]
    assert_array_equal([table["energy"], table["count"]], [[1.25, -3e-5], [1200, np.nan]])


def test_any_shape_of_table_survives_semicolons_and_decimal_commas(rng, tmp_path):
    kinds = [("left", "left"), ("3", 3.0), ("2,25", 2.25), ("-1,5E-05", -1.5e-5)]
    for _ in range(200):
        chosen = rng.integers(0, 4, rng.integers(2, 5))
        cells, values = zip(*(kinds[i] for i in chosen), strict=True)
        names, end = "abcd"[: len(cells)], rng.choice(["\n", ";\n"])
        (tmp_path / "t.csv").write_text(";".join(names) + end + 2 * (";".join(cells) + end))
        table = {name: list(column) for name, column in read_table(tmp_path / "t.csv").items()}
        assert table == {name: 2 * [value] for name, value in zip(names, values, strict=True)}


def test_one_column_may_have_decimal_commas(tmp_path):
    (tmp_path / "t.csv").write_text("a\n1,5\n2,25\n")
    assert read_table(tmp_path / "t.csv")["a"].tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("a,a\n1,2\n", "two columns are called 'a'"),
        ("a,b\n1,2\n3,4,5\n", "line 3 has more cells"),
        ("a;b\n1,5;2.5\n", "both marks"),
        ("a,b\ncm,s\n1,2\n3,4\n", "line 2: 'cm' is no number"),
        ("a,b\n1,(2.5)\n3,(4)\n", "line 2: '.2.5.' is no number, so the column 'b' is text"),
        ("a,b\n1,0\n3,4.5-\n", "line 3: '4.5-' is no number"),
        ("a;b\n1;2,5 %\n", "line 2: '2,5 %' is no number"),
        ("a,b\n1,2\n,\n", "line 3 has only empty cells"),
        ("a,b\n1,2\n3\n", "line 3 has 1 of 2 cells"),
        ("a,b\nx,2\nTotal,2\n", "line 3 looks like a total"),
        ("1,2\n3,4\n", "taken for the columns' names"),
    ],
)
def test_a_doubtful_table_names_the_cause(text, cause, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises((ValueError, UserWarning), match=cause):
        read_table(tmp_path / "t.csv")


def test_tables_are_stacked_by_name():
    joined = stack([{"a": [1], "b": [2]}, {"b": [4, 6], "a": 3}])
    assert {name: list(cells) for name, cells in joined.items()} == {"a": [1, 3, 3], "b": [2, 4, 6]}
    with pytest.raises(ValueError, match="only some of the tables have the column 'b'"):
        stack([{"a": 1, "b": 2}, {"a": 3, "c": 4}])


def test_a_full_disk_leaves_no_half_of_a_table(tmp_path, monkeypatch):
    def write_half(path, content):
        path.write_text(content[:4].decode())
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(OSError, match="full"):
        show(Parameters(Entry("a", "a", "a"), {}), Figure(), {"x": [1, 2, 3]})
    assert list(tmp_path.iterdir()) == []
