"""What a notebook hands to `show` comes back from its files, or is refused wherever it runs."""

import csv
import datetime
import errno
import warnings
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from kpcore.companion import _csv
from kpcore.companion.catalogue import Entry
from kpcore.companion.output import drawn, read_table, rows_where, show, stack, write_table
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


def as_lists(table):
    return {name: cells.tolist() for name, cells in table.items()}


def is_text(cell):
    """Our format cannot tell a number from text that spells one."""
    try:
        float(cell or "nan")
    except ValueError:
        return True
    return "_" in cell


def test_any_names_and_any_text_come_back(again, rng):
    pieces = [*"112,,;;||\t\"' \r\n._-=eπ#\ufeff\x1a", "sep=", "x", "Total"]

    def text():
        return "".join(rng.choice(pieces, rng.integers(0, 5)))

    def column(rows):
        if rng.random() < 0.4:
            return (rng.integers(-9999, 9999, rows) / rng.choice([1, 8, 1000])).tolist()
        cells = [text() for _ in range(rows)]
        return cells if any(map(is_text, cells)) else column(rows)

    for _ in range(3000):
        rows = rng.integers(0, 4)
        table = {text(): column(rows) for _ in range(rng.integers(0, 4))}
        with warnings.catch_warnings(action="ignore"):  # of what may have a second reading
            assert as_lists(again(table)) == table


@pytest.mark.parametrize(
    ("table", "written"),
    [
        ({"x": [0.5, 1.5], "|psi|^2": [0.25, 0.125]}, "x,|psi|^2\n0.5,0.25\n1.5,0.125\n"),
        ({"E": [1, 2], "G(x;y;E)": [3, 4]}, "E,G(x;y;E)\n1,3\n2,4\n"),
        ({"G(x;y;E)": [3, 4]}, "G(x;y;E)\n3\n4\n"),
        ({"m": ["|m|=1", "|m|=2"], "E": [1, 2]}, "m,E\n|m|=1,1\n|m|=2,2\n"),
        ({"|m|": ["|m|=1", "|m|=2"], "E": [1, 2]}, "|m|,E\n|m|=1,1\n|m|=2,2\n"),
        ({"label": ["a;b;c", "d;e;f"]}, "label\na;b;c\nd;e;f\n"),
        ({"label": ["1_1", "1_2"]}, "label\n1_1\n1_2\n"),
        ({"nm": ["12,1", "12,10"], "E": [0.5, 1]}, 'nm,E\n"12,1",0.5\n"12,10",1\n'),
    ],
)
def test_a_table_comes_back_also_as_earlier_releases_wrote_it(again, table, written, tmp_path):
    (tmp_path / "old.csv").write_bytes(written.encode())
    assert as_lists(again(table)) == as_lists(read_table(tmp_path / "old.csv")) == table


def test_git_may_change_the_line_ends_of_a_table_with_odd_names(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"E,G(x;y;E),|psi|^2\r\n1,3,0.5\r\n")
    assert as_lists(read_table(tmp_path / "t.csv")) == {"E": [1], "G(x;y;E)": [3], "|psi|^2": [0.5]}


def test_labels_that_may_be_decimal_commas_stay_text_with_a_warning(again):
    with pytest.warns(UserWarning, match="'nm' is read as text"):
        assert as_lists(again({"nm": ["12,1", "12,10"]})) == {"nm": ["12,1", "12,10"]}


def test_a_name_with_commas_does_not_hide_the_semicolons(tmp_path):
    (tmp_path / "t.csv").write_text("x, cm;y, cm\n1,5;2,5\n")
    assert as_lists(read_table(tmp_path / "t.csv")) == {"x, cm": [1.5], "y, cm": [2.5]}


def test_rows_are_found_again_by_a_value_with_more_digits_than_the_file(tmp_path):
    table = stack([{"k": np.pi / n, "n": [n, n]} for n in (3, 4)])
    write_table(path := str(tmp_path / "t.csv"), table)
    for each in (table, read_table(path)):
        assert rows_where(each, "k", np.pi / 4)["n"].tolist() == [4, 4]
        assert rows_where(each, "k", np.pi / 4 + 1e-8)["n"].tolist() == []


def test_a_dataframe_loses_no_column(again):
    frame = pandas.DataFrame({"E": [1.5, 2.5], "T": [3, 4]})
    assert as_lists(again(frame)) == as_lists(again(frame.set_index("E"))) == frame.to_dict("list")
    assert as_lists(stack([frame.set_index("E")])) == frame.to_dict("list")
    for twice in (frame.set_index("E", drop=False), frame.set_index(["E", "T"], drop=False)):
        assert as_lists(again(twice)) == as_lists(stack([twice])) == frame.to_dict("list")
    assert list(again(frame[frame["T"] > 3])) == ["E", "T"]
    assert again(frame.describe())["index"][1] == "mean"
    with pytest.raises(ValueError, match="two columns are called 'E'"):
        again(frame[["E", "T", "E"]])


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
        (TABLE.replace("1.25", '"1,25"').replace("\n", "\r\n"), "utf-8"),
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
        (tmp_path / "t.csv").write_text(
            ";".join(names) + end + 2 * (";".join(cells) + end), "utf-8"
        )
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
        ("Title\na;b\n1;2\n3;4\n", "line 2: 'a;b' is no number"),
        ("1,2\n3,4\n", "taken for the columns' names"),
    ],
)
def test_a_doubtful_table_names_the_cause(text, cause, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode())
    with pytest.raises((ValueError, UserWarning), match=cause):
        read_table(tmp_path / "t.csv")


def test_tables_are_stacked_by_name():
    joined = stack([{"a": [1], "b": [2]}, {"b": [4, 6], "a": 3}])
    assert {name: list(cells) for name, cells in joined.items()} == {"a": [1, 3, 3], "b": [2, 4, 6]}
    with pytest.raises(ValueError, match="only some of the tables have the column 'b'"):
        stack([{"a": 1, "b": 2}, {"a": 3, "c": 4}])
    with pytest.raises(ValueError, match=r"of one length, not {'a': 2, 'b': 3}"):
        stack([{"a": [1, 2], "b": [1, 2, 3]}])


def test_a_masked_cell_is_empty_in_a_stack():
    table = {"a": np.ma.masked_equal([1, 999], 999), "b": np.ma.masked_equal(["x", "y"], "y")}
    assert _csv.as_bytes(stack([table, table])) == b"a,b\n1,x\n,\n1,x\n,\n"


def test_a_picture_that_pyplot_has_closed_is_refused_and_fonts_are_truetype(tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path))
    monkeypatch.setitem(pyplot.rcParams, "pdf.fonttype", 3)  # as without `style.panels`
    p = Parameters(Entry("a", "a", "a"), {})
    pyplot.plot([1, 2])
    show(p, pyplot.gcf(), {})
    assert b"/Type3" not in (pdf := (tmp_path / "a.pdf").read_bytes())
    assert b"/FontFile2" in pdf
    with pytest.raises(ValueError, match=r"plt\.show\(\)"):
        show(p, pyplot.gcf(), {})  # it is a new one, as after plt.show()
    pyplot.close()


def test_a_full_disk_leaves_no_half_of_a_table(tmp_path, monkeypatch):
    def write_half(path, content):
        path.write_text(content[:4].decode(), "utf-8")
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(OSError, match="full"):
        show(Parameters(Entry("a", "a", "a"), {}), Figure(), {"x": [1, 2, 3]})
    assert list(tmp_path.iterdir()) == []
