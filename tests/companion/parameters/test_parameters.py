import math

import pytest

from kpcore.companion.catalogue import BY_NAME, ENTRIES
from kpcore.companion.cli import main
from kpcore.companion.parameters import defaults, paper_values, read_parameters, sources, values
from kpcore.companion.parameters.vocabulary import VOCABULARY


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sigma_u", "1e-3", 0.001),
        ("n_barriers", "2e1", 20),
        ("n_barriers", "010", 10),
        ("chain_length", "2**20", 1048576),
        ("k1", "0.46pi", 0.46 * math.pi),
        ("k1", " .46 * PI ", 0.46 * math.pi),
        ("k1", "pi/4", math.pi / 4),
        ("k1", "3π/8", 3 * math.pi / 8),
        ("eta", "-π/4", -math.pi / 4),
        ("eta", "−np.pi / 4", -math.pi / 4),
        ("l", "1/2", 0.5),
        ("l_values", "[0,5,20]", (0, 5, 20)),
        ("l_values", "0, 1/2", (0, 0.5)),
        ("bands", "2,3", (2, 3)),
        ("bands", "2", (2,)),
        ("as_published", "false", False),
        ("as_published", "Yes", True),
        ("seed", "18446744073709551615", 2**64 - 1),
    ],
)
def test_values_as_people_type_them(name, text, expected):
    assert VOCABULARY[name].read(name, text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        "pi4",
        "*pi",
        "1/0",
        "nan",
        "inf",
        "1e999",
        "1 2",
        "1_0",
        "2*3",
        "9**9**9",
        "__import__('os')",
        "[1]",
        True,
        None,
    ],
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"number|zero"):
        values.number(text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("18 -p n_barrier=50", "did you mean n_barriers?"),
        ("18 -p sigma_u=0,5", "sigma_u = '0,5' has a comma"),
        ("16 -p l_values=0,5", "one number or two"),
        ("18 -p n_barriers=2.5", "not a whole number"),
        ("18 -p k1=0.7pi", "at most 0.5pi"),
        ("18 -p k2=0.2pi", "k1 = 0.25pi must be below k2 = 0.2pi"),
        ("18 -p sigma_delta=0.5", "cross"),
        ("10 -p sigma_delta=0.21", "discarded"),
        ("14 -p chain_length=1e10", "memory"),
        ("18 -p as_published=maybe", "neither true nor false"),
        ("18 -p N=50", "did you mean n_barriers?"),
        ("18 -p U=5", "did you mean strength?"),
        ("transmission", "did you mean 18-20?"),
        ("7 -p n_barriers=1e6", "memory"),
        ("2 -p n_barriers=1e8", "n_barriers = 100000000 would need about 381 GiB"),
        ("2 -p n_barriers=1e6 -p points=1e6", "memory"),
        ("start_here -p n_barriers=1e6", "would cross"),
        ("18 -p seed=1 k1=0.3pi", "its own -p"),
        ("18 -p seed", "name=value"),
        ("18 -f missing.yml", "missing.yml"),
        ("own_barriers -p barrier_file=missing.csv", "not a file"),
        ("21", "figures 1 to 20"),
        ("claim", "did you mean claims?"),
    ],
)
def test_bad_parameters_stop_before_anything_is_built(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["figures", *arguments.split()]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_parameter_files(encoding, tmp_path):
    text = "# mine\r\nsigma_u:\t1e-3\r\neta: -π/4\r\n"
    text += "bands: [1, 2]\r\nseed: 010\r\nas_published: false\r\n"
    (tmp_path / "p.yml").write_bytes(text.encode(encoding))
    found = {n: VOCABULARY[n].read(n, v) for n, v in sources.from_file(tmp_path / "p.yml").items()}
    assert found == {
        "sigma_u": 0.001,
        "eta": -math.pi / 4,
        "bands": (1, 2),
        "seed": 10,
        "as_published": False,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "line 2: seed is given twice"),
        ("seed=1", "name: value"),
        ("a: [1", "not valid YAML"),
        ("a: {b: 1}", "flat list"),
    ],
)
def test_broken_parameter_files(text, message, tmp_path):
    (tmp_path / "p.yml").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        sources.from_file(tmp_path / "p.yml")


def test_the_words_of_make_params():
    words = sources.split_assignments("a=1  b = [0, 5] c='x y.csv'")
    assert words == ["a=1", "b=[0, 5]", "c=x y.csv"]
    words = sources.split_assignments(r"a=C:\data\b.csv b=x\ y.csv c='\\host\#1'")
    assert words == [r"a=C:\data\b.csv", "b=x y.csv", r"c=\\host\#1"]


def test_a_notebook_checks_what_papermill_injects():
    namespace = {name: d.value for name, d in defaults(BY_NAME["fig18"]).items()} | {
        "figure": "fig18"
    }
    assert read_parameters(namespace | {"k1": "0.3pi", "as_published": "false"}).changes() == {
        "k1": 0.3 * math.pi
    }
    with pytest.raises(ValueError, match="did you mean sigma_u"):
        read_parameters(namespace | {"In": ["# Parameters\nsigmau = 2\n"]})


def test_list_shows_every_default_with_its_meaning(capsys):
    assert main(["list"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == len(ENTRIES)
    assert main(["list", "20"]) == 0
    assert "n_barriers 300 circular barriers, N" in " ".join(capsys.readouterr().out.split())
    for entry in ENTRIES:
        assert all(default.meaning for default in defaults(entry).values())
        assert entry.parameters.keys() <= defaults(entry).keys()
        assert {n: d.value for n, d in defaults(entry).items()} == paper_values(entry)
