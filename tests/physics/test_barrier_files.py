import io
import random
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import kpcore as kp
from kpcore._tables import barrier_files

POSITIONS, STRENGTHS = [0.5, 1.25, 3.0], [4.0, -0.125, 1500.0]
PLAIN = "position,strength\n0.5,4\n1.25,-0.125\n3,1500\n"


def savetxt(**options):
    text = io.StringIO()
    np.savetxt(text, np.column_stack([POSITIONS, STRENGTHS]), **options)
    return text.getvalue()


SAME = [
    PLAIN.replace("\n", "\r\n"),
    PLAIN.replace("\n", "\r").strip(),
    PLAIN.replace(",", ";").replace(".", ","),
    PLAIN.replace(",", "\t").replace(".", ","),
    PLAIN.replace(",", "   ").replace(".", ","),
    PLAIN.replace(",", " , ").replace("-", "−"),
    PLAIN.replace(",", "\t\t"),
    PLAIN.replace("\n", ",,\n,,,\n\n"),
    'STRENGTH [1/cm],"Position (cm, ±0.1)"\n"4,0","0,5"\n"-0,125","1,25"\n"1,5E3",3\n',
    "position (cm) strength (1 / cm) note\n0.5 4 the first one\n1.25 -0.125\n3 1.5D3 x\n",
    ',name,strength,position,note\n0,a,4,.5,"two\nlines"\n1,b,-0.125,1.25\n2,"c, d",1500,3.,\n',
    "position,strength,error\n0.5,4,0.1\n1.25,-0.125,\n3,1500,0.2\n",
    "Strength and position of my barriers\nrun 7, 2019\n\n# it's \"new\nsep=,\n" + PLAIN,
    "# strength, position\n" + PLAIN + "# end\n#9,9\n",
    "position;strength\n(cm);(1/cm)\n0,5;4 # first\n1,25;-0,125\n3;1500\n",
    savetxt(header="position strength"),
    savetxt(header="position strength", delimiter=","),
    savetxt(header="measured today\nposition, strength"),
    savetxt(),
    savetxt(delimiter=",", header="U = 4, r = 5, measured today", footer="r U"),
    savetxt(delimiter=";", fmt="%g").replace(".", ","),
    "Barriers of the first run\n\n" + savetxt(delimiter="\t"),
    savetxt(header="r / cm   U / cm^-1"),
    savetxt(header="position in cm strength in 1/cm"),
    savetxt(header="r cm U 1/cm"),
    savetxt(header="r U\ncm 1/cm"),
    "U r\n4 0.5\n-0.125 1.25\n1500 3\n",
    "# strength position\n# positions in cm, strengths in 1/cm\n4 0.5\n-0.125 1.25\n1500 3\n",
    "r,position,position_error,U,strength\n9,0.5,0,9,4\n8,1.25,0,9,-0.125\n7,3,0,9,1500\n",
    "r_in,r_n,u_n,U_n\n9,0.5,0,4\n8,1.25,0,-0.125\n7,3,0,1500\n",
    "n,r,U,error\n-,cm,1/cm\n1,0.5,4,0\n2,1.25,-0.125,0\n3,3,1500,0\n",
    "position strength\ncm 1 / cm\n0.5 4\n1.25 -0.125\n3 1500\n",
    PLAIN.replace("1500", '"1,500.0"'),
    PLAIN.replace("1500", "1'500"),
    *(
        PLAIN.replace(",", ";").replace(".", ",").replace("1500", grouped)
        for grouped in ("1.500,0", "1 500,0", "1\xa0500", "1\u202f500,00")
    ),
]

HEADERS = [
    "r,U",
    "theta,U",
    "θ_n,U_n",
    "θₙ,Uₙ",
    r"$\theta_{n}$,$U_n$",
    "R,u",
    "radius (cm),strength (1/cm)",
    "Angle [rad],Barrier strength [rad^-1]",
    "position / cm,strength / cm⁻¹",
    "position_cm,strength_per_cm",
    "r_nm,U_inv_nm",
    "r_n/mm,U_n·mm",
    "r / (µm),U / (um^{-1})",
    "position in metres,strength in 1/m",
    '"position, cm","strength, cm-1"',
    "r (mm),U(r)",
    "position,strength\ncm,1/cm",
    "position,strength\n-,-",
    "cm,1/cm",
    "position,strength\nr,U",
]

WARNED = {
    "position (deg),strength": "in deg, but .* radians",
    "θ/°,U": "in °",
    "theta/pi,U": "in pi",
    "angle_degrees,U": "in degrees",
    "position,strength\ndeg,1/rad": "in deg",
    "position,strength\n# deg, 1/rad": "in deg",
    "# angles in degrees, strengths in 1/rad\nposition,strength": "in degrees",
    "position (mm),strength (1/cm)": "in mm and the strengths in 1/cm",
    "r_mm,U_per_cm": "in mm and the strengths in per_cm",
    "position,strength\n[mm],[1/cm]": "in mm and the strengths in 1/cm",
    "theta (rad),U (1/cm)": "in rad and the strengths in 1/cm",
    "r,U (eV)": "strengths are in eV",
    "r (furlong),U": "in furlong",
    "r_n,u_n": "in the paper it is U_n - U",
    "# U,r\n0.1,2\nposition,strength": "line 2 stand above the header",
    "0.1,2\nr,U": "line 1 stand above the header",
}

REFUSED = {
    "": "header",
    "x,y\n1,2\n": "line 1, 'x,y', is neither .* header",
    "1,2,3\n4,5,6\n": "line 1 has 3 columns, and no header",
    "1\n2\n": "header",
    "strength,position\nr,U\n1,2\n": "line 2",
    "0.5,four\n1,2\n": "line 1",
    "0.5\n1,2\n": "line 1",
    "1,2\n2,3,4\n": "line 2 has 3 cells",
    "# U depth\n1 2\n": "line 1",
    "# first the strength and then the position\n1 2\n": "line 1",
    "r,theta,U\n1,2,3\n": "more than once .'r', 'theta'",
    "position_error,strength\n1,2\n": "line 1",
    "position,strength\n1,cm\n2,3\n": "line 2: the strength 'cm'",
    "position;strength\n1;1,208.5\n2;1.208,5\n": "both marks",
    "position;strength\n1,5;1,208.5\n": "both marks",
    "position;strength\n1;12,08.5\n": "line 2",
    "position;strength\n1;1 20\n": "line 2",
    "position,strength\n": "no barriers",
    "position,strength\n1,2\n2,\n": "line 3: the strength is missing",
    "position,strength\n\n,2\n3,4\n": "line 3: the position is missing",
    "position strength\n1 2\n3\n": "line 3: the strength is missing",
    "position strength error\n1 2 0.1\n3 0.1\n": "line 3 is missing a cell",
    "position,strength\n1,two\n2,3\n": "line 2: the strength 'two'",
    "position,strength\n1,2\n2,nan\n": "line 3",
    "position,strength\n1,2\n2,1e999\n": "line 3",
    "position,strength\n1,2\n2,1_0\n": "line 3",
    "position,strength\n1,2\n#N/A,3\n": "line 3: the position '#N/A'",
    "position,strength\n1,2\n#DIV/0!,3\n": "line 3",
    "n,position,strength\n1,1,2\n#2,2,3\n": "line 3 may be a comment",
    "position,strength\n1,2\n# x\n1.0,3\n": "line 4.*repeats that of line 2",
    "position,strength\n2,2\n1,3\n": "line 3.*must increase",
    "position,strength\n1,5,2,5\n": "line 2 has 4 cells",
    "position,strength,note\n1,5,2,5\n": "line 2 has 4 cells",
    "position;strength\n1,5;1.000\n": "both marks",
    "position\tstrength\n1\t1,500\n": "thousands",
    "position;strength\n1;950\n2;1.050\n": "line 3.*thousands",
    "position;strength\n1;950\n2;1,050\n": "line 3.*thousands",
    'position,strength\n"1,000","1,500"\n': "line 2.*thousands",
    "# Columns: position strength error\n0.5 4 0.1\n": "line 1 has 4 words",
    "# position and strength\n0.5 4 0.1\n": "header",
    "position;strength\n0,5;4\n#N/D;#N/D\n": "line 3",
    "position;strength\n0,5;4\n#ЗНАЧ!;4\n": "line 3",
    "position;strength\n0,5;4\n#Fehler;4\n": "line 3 may be a comment",
    "position,strength\n0.5,4\n#####,#####\n": "line 3",
    "id,position,strength\na,1,4\n% changed,1.5,4\n": "line 3 may be a comment",
    "position,strength\n(0.5),(4.0)\n1,2\n": "line 2",
    "id,position,strength\na,1,4\nb,2,4\nSum,3,8\n": "line 4 is labelled 'Sum'",
    "position,strength,Position\n1,2,3\n": "more than once",
    'position,strength,note\n1,2,"open\n2,3,x\n': "quotes",
    PLAIN + PLAIN: "line 5",
    "PK\x03\x04": "workbook",
}


def read(tmp_path, content):
    (tmp_path / "b.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return kp.Barriers.from_csv(tmp_path / "b.csv")


def test_round_trip_is_exact(tmp_path, rng):
    values = rng.normal(size=(2, 2000)) * 10.0 ** rng.integers(-300, 300, (2, 2000))
    kp.Barriers(np.sort(values[0]), values[1]).to_csv(tmp_path / "b.csv")
    back = kp.Barriers.from_csv(str(tmp_path / "b.csv"))
    assert_array_equal([back.positions, back.strengths], [np.sort(values[0]), values[1]])
    assert [path.name for path in tmp_path.iterdir()] == ["b.csv"]


@pytest.mark.parametrize("text", SAME)
def test_dialects_give_the_same_numbers(tmp_path, text):
    barriers = read(tmp_path, text)
    assert_array_equal([barriers.positions, barriers.strengths], [POSITIONS, STRENGTHS])


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("separator", ",;\t")
def test_names_and_fitting_units_are_read_in_silence(tmp_path, header, separator):
    text = PLAIN.replace("position,strength", header)
    barriers = read(tmp_path, re.sub(",(?! )", separator, text))
    assert_array_equal([barriers.positions, barriers.strengths], [POSITIONS, STRENGTHS])


@pytest.mark.parametrize("header", WARNED)
def test_what_would_need_converting_is_read_with_a_warning(tmp_path, header):
    with pytest.warns(UserWarning, match=f"b.csv.*{WARNED[header]}") as caught:
        barriers = read(tmp_path, PLAIN.replace("position,strength", header))
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal([barriers.positions, barriers.strengths], [POSITIONS, STRENGTHS])


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_one_grouped_number_settles_the_others(tmp_path, marks):
    text = "r;U\n950;1.125\n1,050;2\n1,208.5;-1,001\n1,000,000;3\n"
    barriers = read(tmp_path, text.translate(str.maketrans(",.", marks)))
    assert_array_equal(barriers.positions, [950, 1050, 1208.5, 1e6])
    assert_array_equal(barriers.strengths, [1.125, 2, -1001, 3])


def test_the_quick_reading_never_differs_from_the_careful_one(tmp_path, monkeypatch):
    rng = random.Random(0)
    odd = ["950", "1.050", "1,050", "0,5", "0.5", "nan", "", "1 2", "1e999", "1_0", "#N/A", "1D3"]

    def outcome(sample):
        monkeypatch.setattr(barrier_files, "_SAMPLE", sample)
        try:
            barriers = kp.Barriers.from_csv(path)
        except ValueError as error:
            return str(error)
        return barriers.positions.tolist(), barriers.strengths.tolist()

    outcomes = []
    for case in range(600):
        form, mark = rng.choice([".0f", ".1f", ".3f", "e"]), rng.choice("..,")
        header = rng.choice([["r", "U"], ["U", "n", "r"], ["r", "U", "n"]])
        rows = [
            [f"{3 * i + rng.random():{form}}".replace(".", mark) for _ in header]
            for i in range(1, 8)
        ]
        for _ in range(rng.randrange(3)):
            rng.choice(rows)[rng.randrange(len(header))] = rng.choice(odd)
        text = "\n".join(map(rng.choice(",;\t ").join, [header, *rows]))
        (path := tmp_path / f"{case}.csv").write_text(text, "utf-8")
        outcomes.append(outcome(2))
        assert outcomes[-1] == outcome(0), text
    assert 150 < sum(isinstance(each, str) for each in outcomes) < 450


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_encodings(tmp_path, encoding):
    text = PLAIN.replace("position", "position (µm)").replace("\n", "\r\n")
    assert_array_equal(read(tmp_path, text.encode(encoding)).strengths, STRENGTHS)


@pytest.mark.parametrize("text", REFUSED)
def test_broken_files_are_refused_with_line_and_cause(tmp_path, text):
    with pytest.raises(ValueError, match=f"b.csv.*{REFUSED[text]}"):
        read(tmp_path, text)


@pytest.mark.parametrize("row", ["5,125;4,250", "5.125\t4.250", "5,125\t4,250", "5.125,4.250"])
def test_three_decimals_are_decimals(tmp_path, row):
    assert read(tmp_path, f"position strength\n{row}\n").strengths == [4.25]


def test_size_limits(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(barrier_files.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="512 MiB"):
        kp.Barriers.from_csv(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="10,000,000 lines"):
        read(tmp_path, PLAIN + "\n" * 10**7)


def test_a_refused_write_keeps_the_earlier_file(tmp_path):
    read(tmp_path, PLAIN)
    with pytest.raises(ValueError, match="one realisation"):
        kp.Barriers([[0, 1], [1, 2]], 1).to_csv(tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_text("utf-8") == PLAIN
