"""Long calls come in pieces, which report progress, hear Ctrl-C, and change no result."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checkout import needs_posix
from numpy.testing import assert_array_equal
from references import RADIAL, RADIAL_DISORDER, RING, RING_DISORDER

import kpcore as kp
from kpcore import annulus, ring
from kpcore._checks import memory
from kpcore._kernels import ring_levels
from kpcore._parallel import cores, progress
from kpcore._propagation import complex_energy

CIRCLES = kp.random_chain(RADIAL, RADIAL_DISORDER, 20, start=5)
ENERGIES = np.linspace(1, 30, 200)
LARGE_RING = kp.Lattice(15, 2 * np.pi / 400)
CALLS = {
    "ring_states": lambda: kp.ring_states(kp.random_ring(RING, RING_DISORDER)),
    "log_transmission": lambda: kp.log_transmission(CIRCLES, ENERGIES),
    "complex energies": lambda: kp.scattering(CIRCLES, ENERGIES * (1 + 0.01j)),
    "annulus_energies": lambda: kp.annulus_energies(3, 10, 25, 5),
    "sample": lambda: RING_DISORDER.sample(5, realisations=3),
}


@pytest.fixture
def bars(monkeypatch):
    """The bars that a reader would see, if every call were long."""
    made, new_bar = [], progress.Progress._new_bar

    def record(self):
        made.append(new_bar(self))
        return made[-1]

    monkeypatch.setattr(progress.Progress, "_new_bar", record)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(progress, "_BAR_AFTER", 0)
    return made


@pytest.mark.parametrize("name", CALLS)
def test_a_long_call_shows_a_bar_that_fills(name, bars, capsys):
    CALLS[name]()
    assert bars[-1].n == bars[-1].total
    assert "%|" in capsys.readouterr().err


@pytest.mark.parametrize("threads", ["1", "3"])
def test_an_ensemble_has_one_bar_or_none_whatever_it_calls(threads, bars, monkeypatch):
    monkeypatch.setenv("KPCORE_THREADS", threads)
    kp.ring_averages(RING, RING_DISORDER, realisations=60, progress=False)
    assert bars == []
    kp.ring_averages(RING, RING_DISORDER, realisations=60)
    with ThreadPoolExecutor(2) as pool:
        kp.ring_averages(RING, RING_DISORDER, realisations=70, executor=pool)
    assert [(bar.n, bar.total) for bar in bars] == [(60, 60), (70, 70)]


def test_a_build_is_told_the_time_left(tmp_path, monkeypatch):
    monkeypatch.setenv("KPCORE_PROGRESS", str(news := tmp_path / "news"))
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])

    def minute_long(_):
        now[0] += 60

    told = [news.read_text("utf-8") for _ in progress.reported(map(minute_long, range(4)), 4)]
    assert told[0] == "25% of this call done, about 3 minutes left"
    assert told[2:] == ["75% of this call done, about 60 s left", ""]


def test_ctrl_c_stops_a_thread_in_the_middle_of_its_ring(monkeypatch):
    monkeypatch.setenv("KPCORE_THREADS", "2")
    pieces, started, levels = [], threading.Event(), ring_levels.levels
    shutdown, closing = ThreadPoolExecutor.shutdown, threading.Event()

    def slow_levels(*arguments):
        pieces.append(arguments)
        started.set()
        assert closing.wait(60)
        levels(*arguments)

    def interrupted_wait(_):
        assert started.wait(60)
        raise KeyboardInterrupt

    def announced_shutdown(pool, wait):
        closing.set()
        shutdown(pool, wait)

    monkeypatch.setattr(ring_levels, "levels", slow_levels)
    monkeypatch.setattr("concurrent.futures.Future.result", interrupted_wait)
    monkeypatch.setattr(ThreadPoolExecutor, "shutdown", announced_shutdown)
    with pytest.raises(KeyboardInterrupt):
        kp.ring_averages(LARGE_RING, kp.Disorder(1), realisations=1)
    assert len(pieces) == 1  # of six
    assert progress.current() is None


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize("strength", [None, 0, -400, 1e12])
def test_a_ring_has_the_same_bits_in_any_pieces(strength, as_published, rng, monkeypatch):
    """A clean ring has degenerate pairs and clusters, which the pieces cut through."""
    barriers = kp.Barriers(np.sort(rng.uniform(0, 6, (2, 21))), rng.normal(0, 30, (2, 21)))
    if strength is not None:
        barriers = kp.Barriers(np.arange(21) * 2 * np.pi / 21, strength)

    def solve():
        states = kp.ring_states(barriers, 50, as_published)
        return states.energy, states.ipr, states.entropic_length, states.wavefunction([0.3, 4])

    whole = solve()
    monkeypatch.setattr(ring, "_WELLS_IN_A_PIECE", 1)
    monkeypatch.setattr(ring, "_VALUES_IN_A_PIECE", 7)
    for levels in (1, 8):
        monkeypatch.setattr(ring, "_FEWEST_LEVELS", levels)
        assert_array_equal(np.dstack(solve()[:3]), np.dstack(whole[:3]))
        assert_array_equal(solve()[3], whole[3])


def test_bessel_functions_have_the_same_bits_in_any_pieces(monkeypatch):
    def solve():
        wave = kp.scattering(CIRCLES, ENERGIES[:9] + 0.1j, l=3).wave([2, 11])
        return np.append(wave, kp.annulus_energies([0, 11.04, 900], 10, 25, 9))

    whole = solve()
    monkeypatch.setattr(complex_energy, "_VALUES_IN_A_PIECE", 7)
    monkeypatch.setattr(annulus, "_LEVELS_IN_A_PIECE", 7)
    assert_array_equal(solve(), whole)


@pytest.mark.parametrize(
    ("listed", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, [2]),
        ("0::/", {"cpu.max": "max 100000\n"}, []),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, [1]),
        ("5:memory:/\n4:cpu,cpuacct:/docker/a", {"cpu,cpuacct/cpu.cfs_quota_us": "300000"}, [3]),
        ("4:cpuacct,cpu:/", {"cpu,cpuacct/cpu.cfs_quota_us": "300000"}, [3]),
        ("4:cpuset:/", {"cpu,cpuacct/cpu.cfs_quota_us": "300000"}, []),
        ("4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, []),
    ],
)
def test_a_containers_quota_is_read(listed, files, quotas, tmp_path):
    write_cgroups(tmp_path, listed, files | {"cpu,cpuacct/cpu.cfs_period_us": "100000"})
    assert cores.quotas(tmp_path) == quotas


def write_cgroups(root, listed, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": listed}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("listed", "files"),
    [
        ("0::/", {"memory.max": "4096\n"}),
        ("0::/job/step", {"job/memory.max": "4096", "job/step/memory.max": "max"}),
        ("5:memory:/job\n4:cpu:/", {"memory/job/memory.limit_in_bytes": "4096"}),
    ],
)
@needs_posix("cgroups")
def test_a_containers_memory_is_read(listed, files, tmp_path):
    write_cgroups(tmp_path, listed, files)
    assert memory._memory_limit(tmp_path) == 4096


def test_a_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for quotas, usable in [([], 64), ([8, 2], 2), ([100], 64)]:
        monkeypatch.setattr(cores, "quotas", lambda _, quotas=quotas: quotas)
        assert cores.usable_cores() == usable
