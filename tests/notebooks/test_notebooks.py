"""The notebooks' shape and helpers, and what their text says about their numbers."""

import ast
import pickle
import re
import symtable
import types

import nbformat
import numpy as np
import pytest
from checkout import ROOT
from numpy import pi
from numpy.testing import assert_allclose
from references import RING, RING_DISORDER
from scipy.signal import find_peaks

import kpcore as kp
from kpcore.companion import chosen_ring, style
from kpcore.companion.catalogue import BY_NAME, ENTRIES
from kpcore.companion.grids import across_fringes, shared_windows
from kpcore.companion.parameters import defaults

MANUAL = (ROOT / "docs/helpers.md").read_text("utf-8")
FIGURE_TAG = re.compile(r"fig\d\d")
ESSAYS = ("claims", "ring_sign")  # they argue a case, with the audit's private modules
EXACT = {"as_published": False, "eta": 0}
PAGES = [entry for entry in ENTRIES if entry.name not in ESSAYS]


def cells_of(entry):
    """The cells that belong in this entry's executed notebook."""
    cells = []
    for cell in nbformat.read(entry.source(), as_version=4).cells:
        figures = list(filter(FIGURE_TAG.fullmatch, cell.metadata.get("tags", ())))
        if not figures or entry.name in figures:
            cells.append(cell)
    return cells


def code_of(entry):
    return ast.parse("\n".join(c.source for c in cells_of(entry) if c.cell_type == "code"))


def lift(name, **changes):
    """A notebook's imports and functions, with a plain namespace for `p`, as the manual advises."""
    entry, namespace = BY_NAME[name], {}
    tree = code_of(entry)
    tree.body = [
        n for n in tree.body if isinstance(n, ast.Import | ast.ImportFrom | ast.FunctionDef)
    ]
    exec(compile(tree, name, "exec"), namespace)
    values = {name: default.value for name, default in defaults(entry).items()}
    return types.SimpleNamespace(**namespace), types.SimpleNamespace(**values | changes)


@pytest.mark.parametrize("entry", PAGES, ids=lambda entry: entry.name)
def test_a_notebook_opens_with_its_question_and_ends_with_its_explorer(entry):
    cells = cells_of(entry)
    assert [cell.cell_type for cell in cells[:2]] == ["markdown", "markdown"]
    assert cells[0].source.startswith("# ")
    assert cells[1].source.startswith("## What to see")
    assert sum(c.cell_type == "markdown" and c.source.startswith("# ") for c in cells) == 1
    tagged = ["explorer" in cell.metadata.get("tags", ()) for cell in cells]
    assert tagged == sorted(tagged)
    text = "\n".join(cell.source for cell in cells)
    assert "print(p)" not in text
    assert "as published" not in text.lower()


def test_every_imported_helper_is_documented():
    used = set()
    for entry in PAGES:
        nodes, modules = list(ast.walk(code_of(entry))), set()
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module == "kpcore.companion":
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("kpcore.companion."):
                used |= {(node.module.split(".")[2], alias.name) for alias in node.names}
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
                used.add((node.value.id, node.attr))
    sections = dict(re.findall(r"^## `(\w+)`(.*?)(?=^## |\Z)", MANUAL, re.M | re.S))
    assert {("style", "panels"), ("grids", "across_band")} <= used
    assert [
        (m, n) for m, n in sorted(used) if not re.search(f"`{n}[`(]", sections.get(m, ""))
    ] == []


def test_the_manuals_example_runs_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.S)
    exec(example, found := {})
    inside = found["theory"] > 0
    ratio = found["exponent"][inside] / found["theory"][inside]
    assert np.median(ratio) == pytest.approx(1, abs=0.1)
    assert (tmp_path / "exponent.png").stat().st_size


def test_the_tour_links_to_every_notebook():
    text = "\n".join(cell.source for cell in cells_of(BY_NAME["start_here"]))
    for entry in ENTRIES:
        if entry.name != "start_here":
            assert re.search(rf"\]\({entry.notebook}\.ipynb(#{entry.name})?\)", text), entry.name


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_by_hand_equals_kpcore_for_other_seeds(seed):
    notebook, p = lift("by_hand", seed=seed, points=12)
    table = notebook.compute(p)
    assert len(table["level_by_hand"]) > 15
    for name in ("lambda", "level", "inverse_ipr", "state", "log_t"):
        assert_allclose(table[f"{name}_by_hand"], table[f"{name}_kpcore"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("band", [1, 2])
def test_the_reflection_in_the_sketch_of_eq_24(band, rng):
    """|r|² of a few slightly changed cells, from their matrices in the basis of Bloch waves."""
    k, n = rng.uniform(0.3, 2.8), np.arange(6)
    q, alpha, strength = np.sqrt(RING.energy(k, band)), RING.spacing, RING.strength
    u, delta = rng.normal(0, 4e-5, 6), rng.normal(0, 1e-7, 6)

    def cell(u, delta):
        c, s = np.cos(q * (alpha + delta)), np.sin(q * (alpha + delta))
        return np.array([[c, s], [-s, c]]) @ [[1, 0], [(strength + u) / q, 1]]

    bloch = np.linalg.eig(cell(0, 0)).eigenvectors
    product = np.linalg.multi_dot([cell(*changes) for changes in zip(u, delta, strict=True)][::-1])
    matrix = np.linalg.solve(bloch, product @ bloch)
    amplitudes = np.sin(q * alpha) / q * u - np.exp(1j * k) * strength * delta
    sketch = np.sum(np.exp(2j * k * n) * amplitudes) / (2 * np.sin(k))
    assert abs(sketch) == pytest.approx(abs(matrix[1, 0] / matrix[1, 1]), rel=1e-3)


def test_the_ratio_to_white_noise_and_its_error():
    notebook, p = lift("fig07", n_barriers=12, realisations=100, all_panels=False, **EXACT)
    runs = []
    for p.seed in range(20):
        runs.append(notebook.against_white_noise(p, notebook.solve(p)))
    ratios = np.array([run["ratio_continuous"] for run in runs])
    errors = np.array([run["ratio_continuous_error"] for run in runs])
    assert np.median(ratios.std(axis=0, ddof=1) / errors.mean(axis=0)) == pytest.approx(1, abs=0.2)


def test_figure_7_dips_below_white_noise_only_for_a_real_window():
    notebook, p = lift("fig07", realisations=300, k1_right=0, k2_right=pi / 2, **EXACT)
    table = notebook.against_white_noise(p, notebook.solve(p))
    window, whole_band = table["ratio_continuous"].reshape(2, -1)
    assert window.argmin() == 17
    assert window.min() == pytest.approx(0.61, abs=0.04)
    assert_allclose(whole_band, 1, atol=1e-6)


def test_figure_12_has_a_shared_window_only_with_two_windows():
    notebook, p = lift("fig12", realisations=5)
    table = notebook.compute(p)
    assert_allclose([table["shared_low"], table["shared_high"]], [[0.517], [0.596]], atol=1e-3)
    p.k1, p.k2 = 0.46 * pi, 0.5 * pi
    table = notebook.compute(p)
    assert table["shared_low"].size == 0
    assert notebook.draw(p, table).axes


def test_which_windows_count_as_shared():
    one = np.array([[0.0, 1.0], [1.0, 2.0], [5.0, 6.0]])
    assert shared_windows([one]).shape == (0, 2)
    assert shared_windows([one, np.array([[6.2, 9.0]])]).shape == (0, 2)
    assert shared_windows([one, np.array([[6.05, 9.0]])]).tolist() == [[5, 9]]
    assert shared_windows([np.array([[5.2, 5.4]]), one]).tolist() == [[5, 6]]


@pytest.mark.parametrize("seed", range(4))
def test_a_centred_ring_is_the_same_ring_with_its_state_opposite_zero(seed):
    ring, _, level = chosen_ring.choose_ring(RING, RING_DISORDER, 0.48 * pi, 30, seed)
    turned, seam = chosen_ring.centred(ring, level)
    assert turned.strengths[turned.positions == seam] == ring.strengths[0]
    before, after = (kp.ring_states(each, as_published=True) for each in (ring, turned))
    assert_allclose([after.energy, after.ipr], [before.energy, before.ipr], rtol=1e-7)
    theta = np.linspace(0, 2 * pi, 2000, endpoint=False)
    mean = after.wavefunction(theta)[level] ** 2 @ np.exp(1j * theta)
    assert abs(np.angle(-mean)) < 0.6 * RING.spacing


def test_figure_9_lies_on_the_seam_for_other_seeds():
    notebook, p = lift("fig09", realisations=100)
    for p.seed in range(1, 6):
        assert abs(notebook.compute(p)["seam"] - pi) < pi / 2


def test_a_choice_is_remembered_unless_its_spectrum_can_change():
    first, second = (chosen_ring.choose_ring(RING, RING_DISORDER, 1.5, 8, 0) for _ in range(2))
    assert first is second
    for window in ([1.4, 1.5], ([1.4, 1.5],), np.cos):
        disorder = kp.Disorder(4, 0.007, window)
        first, second = (chosen_ring.choose_ring(RING, disorder, 1.5, 8, 0) for _ in range(2))
        assert first is not second
        assert first.realisation == second.realisation


def test_own_barriers_prints_a_warning_from_the_file(monkeypatch, capsys):
    notebook, p = lift("own_barriers")
    read = kp.Barriers.from_csv

    def warn_and_read(path):
        notebook.warnings.warn("degrees are not converted", stacklevel=1)
        return read(path)

    monkeypatch.setattr(kp.Barriers, "from_csv", warn_and_read)
    (cell,) = (c for c in cells_of(BY_NAME["own_barriers"]) if "\nshow(p, " in c.source)
    exec(cell.source, vars(notebook) | {"read_parameters": lambda _: p, "show": lambda *_: None})
    assert "Warning: degrees are not converted" in capsys.readouterr().out


@pytest.mark.parametrize("entry", PAGES, ids=lambda entry: entry.name)
def test_no_later_cell_overwrites_a_parameter(entry):
    """The cells that draw read the parameters again, and would take a loop's variable for one."""
    code = [c for c in cells_of(entry) if c.cell_type == "code"]
    later = [c.source for c in code if "parameters" not in c.metadata.get("tags", ())]
    symbols = symtable.symtable("\n".join(later), entry.name, "exec").get_symbols()
    overwritten = {s.get_name() for s in symbols if s.is_assigned()} & set(defaults(entry))
    assert not overwritten


@pytest.mark.parametrize("band", [1, 2])
def test_bunches_give_the_mean_and_size_of_fringes_too_fine_to_draw(band):
    lattice, n = kp.Lattice(4, 1), 300
    clean = kp.Barriers(5.0 + np.arange(n), 4.0)
    grid = across_fringes(lattice, band, n, 400)
    assert grid.size <= 400
    assert np.all(np.diff(grid.ravel()) > 0)
    bunches = kp.log_transmission(clean, grid, l=0.5)[10:-10]
    # The closed form for equal barriers: 1/T = 1 + f sin²(Nk), with f = U²/(4E sin²k).
    energy = grid.mean(axis=1)[10:-10]
    f = 4 / (energy * np.sin(lattice.bloch_vector(energy)) ** 2)
    assert_allclose(bunches.max(axis=1), 0, atol=1e-9)
    assert_allclose(bunches.min(axis=1), -np.log1p(f), rtol=0.02)
    assert_allclose(bunches.mean(axis=1), -2 * np.log((1 + np.sqrt(1 + f)) / 2), rtol=0.08)


@pytest.mark.parametrize(("n", "points"), [(2, 4), (3, 4), (30, 320), (65, 320), (66, 320)])
def test_a_fringe_gets_five_points_or_a_bunch(n, points):
    lattice = kp.Lattice(4, 1)
    k = lattice.bloch_vector(across_fringes(lattice, 1, n, points))
    if k.shape[1] == 1:
        assert points >= 5 * (n - 1)
        assert len(k) == points
    else:
        assert_allclose(np.diff(k), pi / (4 * n))


def test_figure_17_shows_the_median_annulus():
    notebook, p = lift("fig17", realisations=21)
    table = notebook.compute_wave(p)
    annuli = kp.random_chain(*notebook.model(p), 100, start=5, realisations=21)
    median = np.median(kp.log_transmission(annuli, p.stop_energy))
    outside = table["real_stop"][-1] ** 2 + table["imag_stop"][-1] ** 2
    assert np.log(outside) == pytest.approx(median, abs=1e-4)


@pytest.mark.parametrize("l", [15, 50])
def test_a_filter_built_on_our_advice_passes_and_blocks(l):
    lattice, passing = kp.Lattice(4, 1), np.linspace(18, 18.5, 200)

    def passed(l, start):
        sizes = {"sigma_u": 1, "sigma_delta": 0.02, "candidates": 4, "max_leak": 1e-4}
        design = kp.design_filter(lattice, (20, 23), 300, start=start, l=l, **sizes)
        return np.exp(kp.log_transmission(design.barriers, passing, l)).mean()

    advised = 2 * l / np.sqrt(18 - lattice.band_edges(2)[0])
    assert passed(l, advised) > 0.9 * passed(0, 5) > 0.5
    assert passed(l, 1.5 * l / np.sqrt(18)) < 0.05  # clear of the centrifugal barrier, yet dark


def test_own_barriers_resolves_the_fringes_of_a_wide_annulus(tmp_path):
    kp.Barriers(5.0 + np.arange(300), 4.0).to_csv(path := tmp_path / "wide.csv")
    span = kp.Lattice(4, 1).energy(np.array([240.5, 60.5]) * pi / 300, band=2)
    notebook, p = lift("own_barriers", barrier_file=path, geometry="annulus", points=100)
    p.energy_low, p.energy_high = span
    assert len(find_peaks(notebook.compute(p)["log_t"])[0]) == 180  # one at each k = jπ/N


def test_the_marks_of_k_follow_new_limits_and_leave_the_title_in_place():
    lattice = kp.Lattice(4, 1)
    figure, (ax, plain) = style.panels(1, 2)
    for panel in (ax, plain):
        panel.set(title="title", xlim=lattice.band_edges(2))
    style.k_axis(ax, lattice, band=2)
    figure = pickle.loads(pickle.dumps(figure))
    ax, plain = figure.axes

    def marks():
        labels = ax.get_xticklabels(minor=True)
        return {t.get_text(): t.get_position()[0] for t in labels if t.get_text()}

    assert list(marks()) == ["0", "π/4", "k = π/2", "3π/4", "π"]
    assert_allclose(lattice.bloch_vector(list(marks().values())), np.arange(5) * pi / 4, atol=1e-6)
    figure.draw_without_rendering()
    assert ax.get_tightbbox().y1 == pytest.approx(plain.get_tightbbox().y1, abs=1)
    ax.set_xlim(18, 23)
    assert list(marks()) == ["k = 3π/4"]
