import multiprocessing
import os
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest
from checkout import needs_posix
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RADIAL_DISORDER, RING, RING_DISORDER

import kpcore as kp

ENERGIES = np.linspace(17, 39, 70)


def transmission(realisations=230, disorder=RADIAL_DISORDER, **options):
    return kp.mean_log_transmission(
        RADIAL, disorder, 60, ENERGIES, start=5, realisations=realisations, **options
    )


def rings(realisations=130, **options):
    return kp.ring_averages(RING, RING_DISORDER, realisations=realisations, **options)


def assert_identical(a, b):
    assert_array_equal([a.mean, a.error, a.std, a.count], [b.mean, b.error, b.std, b.count])


def test_streamed_transmission_equals_the_plain_average():
    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 60, start=5, seed=7, realisations=230)
    values, average = kp.log_transmission(annuli, ENERGIES, 3), transmission(l=3, seed=7)
    assert_allclose(average.mean, values.mean(axis=0), rtol=1e-12)
    assert_allclose(average.std, values.std(axis=0, ddof=1), rtol=1e-10)
    assert_allclose(average.error, average.std / np.sqrt(230), rtol=1e-10)
    assert np.all(average.count == 230)


@pytest.mark.parametrize("band", [1, 2])
def test_binned_averages_equal_a_plain_histogram(band):
    states = kp.ring_states(kp.random_ring(RING, RING_DISORDER, realisations=130), 35 * band)
    average = rings(band=band)
    assert (average.count == 0).any()
    for i, (low, high) in enumerate(zip(average.edges, average.edges[1:], strict=False)):
        inside = (low <= states.energy) & (states.energy < high)
        inside[:, : 35 * (band - 1)] = False
        assert average.count[i] == inside.sum()
        if (units := inside.any(axis=1).sum()) > 1:
            length = states.entropic_length[inside]
            assert average.entropic_length.mean[i] == pytest.approx(length.mean())
            assert average.entropic_length.std[i] == pytest.approx(length.std(ddof=1))
            assert average.typical_length.mean[i] == pytest.approx(np.exp(np.log(length).mean()))
            assert average.discrete_ipr.mean[i] == pytest.approx(states.discrete_ipr[inside].mean())
            by_ring = ((states.ipr - states.ipr[inside].mean()) * inside).sum(axis=1)
            error = np.sqrt(by_ring @ by_ring * units / (units - 1)) / inside.sum()
            assert average.ipr.error[i] == pytest.approx(error)
        else:
            assert np.isnan(average.ipr.error[i])
            assert np.isnan(average.ipr.mean[i]) == (units == 0)
    assert average.outside == pytest.approx(1 - average.count.sum() / (130 * 35))


@pytest.mark.parametrize(
    ("as_published", "window", "top"), [(True, 2.35, 0.25), (False, 2.42, 2.95)]
)
def test_the_top_of_the_band_as_published_and_exact(as_published, window, top):
    ipr = rings(1000, bins=[130, 155, 275, 306.25], as_published=as_published).ipr
    # The reference values come from another ensemble of the same size, and have two decimals.
    allowed = 0.005 + 3 * np.sqrt(2) * ipr.error / ipr.mean**2
    assert np.all(np.abs(1 / ipr.mean - [window, np.nan, top])[::2] < allowed[::2])
    assert allowed[::2].max() < 0.12


@pytest.mark.parametrize(("keep", "rings"), [(0, 0), (3, 3), (55, 55), (10**12, 70)])
def test_the_kept_values_are_those_of_the_first_rings(keep, rings):
    averages = kp.ring_averages(RING, RING_DISORDER, realisations=range(5, 75), band=2, keep=keep)
    states = kp.ring_states(kp.random_ring(RING, RING_DISORDER, realisations=range(5, 75)), 70)
    for name in ("energy", "ipr", "discrete_ipr"):
        assert_array_equal(averages.kept[name], getattr(states, name)[:rings, 35:], strict=True)


def test_the_chosen_ring_is_the_best_of_its_ensemble():
    states = kp.ring_states(kp.random_ring(RING, RING_DISORDER, realisations=120))
    chosen = kp.most_localised_ring(RING, RING_DISORDER, 140, 3, realisations=120)
    best = states.ipr[np.abs(states.energy - 140) <= 3].max()
    assert states.ipr[chosen.realisation, chosen.level] == best
    assert kp.ring_states(chosen.barriers).ipr[chosen.level] == best


@pytest.mark.parametrize("run", [transmission, rings])
def test_memory_does_not_grow_with_the_ensemble(run, monkeypatch):
    monkeypatch.setenv("KPCORE_THREADS", "1")
    run(1)
    peaks = []
    for realisations in (150, 1500):
        tracemalloc.start()
        run(realisations)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_progress_shows_on_request_and_not_in_a_pipe(capsys):
    transmission()
    assert capsys.readouterr() == ("", "")
    transmission(progress=True)
    assert "/230" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", [pytest.param("fork", marks=needs_posix("fork")), "spawn"])
def test_a_process_pool_after_a_threaded_call(method, monkeypatch):
    monkeypatch.setenv("KPCORE_THREADS", "3")
    unpicklable = kp.Disorder(1, 0.02, lambda k: k)
    expected = transmission(disorder=unpicklable), rings()
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert_identical(transmission(disorder=unpicklable, executor=pool), expected[0])
        assert_identical(rings(executor=pool).ipr, expected[1].ipr)
    monkeypatch.setenv("KPCORE_THREADS", "1")
    assert_identical(rings().entropic_length, expected[1].entropic_length)


@pytest.mark.guards
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::UserWarning:distributed")
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster  # slow to import

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        assert_identical(transmission(executor=client.get_executor()), transmission())
        address, victim = next(iter(client.run(os.getpid).items()))
        unfinished = []

        def kill_when_busy():
            deadline = time.monotonic() + 60
            while time.monotonic() < deadline and len(client.processing().get(address, ())) < 2:
                time.sleep(0.005)
            unfinished.extend(client.processing()[address])
            psutil.Process(victim).kill()

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        found = rings(800, executor=client.get_executor())
        killer.join()
        assert unfinished
        assert victim not in client.run(os.getpid).values()
    assert_identical(found.ipr, rings(800).ipr)
