"""Values with units, columns, and NumPy's narrow types: read rightly, or with a warning."""

from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from numpy import pi
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RADIAL_DISORDER, RING, RING_DISORDER

import kpcore as kp
from kpcore.disorder import Sampler

PAIR = kp.Barriers([1, 2], [3, 4])
CAVITY = kp.Cavity(1.1, 10.2, 25.1)


class Quantity(np.ndarray):
    """As astropy's: an array with a unit, which will not mix with bare numbers."""

    unit = "cm"

    def __array_ufunc__(self, *_, **__):
        raise TypeError("the unit was not stripped")


def in_cm(value):
    return np.array(value, dtype=float).view(Quantity)


def wrapped(value):
    """As pint's."""
    return SimpleNamespace(magnitude=value, units="cm")


def a_filter(x):
    options = {"sigma_u": x(1), "sigma_delta": x(0.02), "guard": x(0.1), "l": x(1), "start": x(5)}
    return kp.design_filter(RADIAL, x([20, 23]), x(40), max_leak=x(1), candidates=2, **options).leak


CALLS = {
    "r_inner": lambda x: kp.annulus_energies(0, x(10), 25, 1),
    "k": lambda x: RADIAL.energy(x([1, 2])),
    "band": lambda x: RADIAL.energy(1, x(2)),
    "spacing": lambda x: kp.Lattice(4, x(1)).band_edges(),
    "window": lambda x: kp.Disorder(1, 0, (x(0.5), x(1))).spectra(0.7),
    "positions": lambda x: kp.Barriers([x([1, 2]), [3, 4]], 1).positions,
    "energies": lambda x: kp.log_transmission(PAIR, x([1, 2])),
    "theta": lambda x: kp.ring_states(PAIR).wavefunction(x(1)),
    "frequency": lambda x: CAVITY.energy(x(20)),
    "bins": lambda x: kp.ring_averages(RING, RING_DISORDER, realisations=2, bins=[x(70), 99]).count,
    "l": lambda x: (
        kp.mean_log_transmission(
            RADIAL, RADIAL_DISORDER, 5, 20, start=5, l=x(1), realisations=2
        ).mean
    ),
    "stop_bands": a_filter,
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("with_unit", [in_cm, wrapped])
def test_a_unit_is_dropped_with_a_warning_at_the_callers_line(name, with_unit):
    with pytest.warns(UserWarning, match="is given in cm, but kpcore ignores units") as caught:
        result = CALLS[name](with_unit)
    assert str(caught[0].message).startswith(f"{name} ")
    assert {warning.filename for warning in caught} == {__file__}
    assert_array_equal(result, CALLS[name](lambda value: value))


def test_no_unit_is_no_warning():
    assert kp.Lattice(SimpleNamespace(magnitude=4, units="dimensionless"), 1).strength == 4


def test_a_column_of_positions_keeps_its_meaning_and_gets_a_warning():
    column = np.arange(30.0)[:, None]
    with pytest.warns(UserWarning, match="30 realisations of one barrier.*np.ravel"):
        barriers = kp.Barriers(column, column)
    assert barriers[:4].positions.shape == (4, 1)
    assert kp.random_chain(RADIAL, RADIAL_DISORDER, 1, realisations=3).positions.shape == (3, 1)
    assert kp.machined(barriers[0], 0.1, 0.1, copies=3).positions.shape == (3, 1)


def test_narrow_integers_do_not_overflow():
    def averages(kind):
        rings = kp.ring_averages(RING, RING_DISORDER, realisations=kind(100), bins=kind(127))
        return rings.outside, rings.discarded, rings.count.tolist()

    assert averages(np.int8) == averages(int)
    outside, _, counts = averages(np.int8)
    assert_allclose(outside, 1 - sum(counts) / 3500)
    assert RADIAL.energy(1, np.int8(127)) == RADIAL.energy(1, 127)
    assert kp.ring_states(PAIR, np.int8(127)).energy.shape == (127,)


def test_limits_rounded_to_float32_are_the_limits():
    single = np.float32
    rounded = kp.Disorder(1, 0.01, single([1, pi / 2]), single(-pi / 4))
    assert_array_equal(rounded.sample(9), kp.Disorder(1, 0.01, (1, pi / 2), -pi / 4).sample(9))
    ring = kp.Lattice(15, single(RING.spacing))
    assert_array_equal(*(kp.random_ring(each, RING_DISORDER).positions for each in (ring, RING)))
    assert kp.ring_averages(ring, kp.Disorder(), realisations=1).outside == 0
    assert_array_equal(CAVITY.strength(single(1.1), 0.01, single([10.2, 25.1])), 0)
    with pytest.raises(ValueError, match="mirror"):
        kp.Disorder(1, 0, (1, pi / 2 + 1e-5))
    with pytest.raises(ValueError, match="empty"):
        kp.Disorder(1, 0, (pi / 2, float(single(pi / 2))))


@pytest.mark.parametrize("chosen", [range(20, 40), range(130, 5, -2)])
def test_ensembles_take_the_samplers_ranges(chosen):
    states = kp.ring_states(kp.random_ring(RING, RING_DISORDER, realisations=chosen))
    rings = kp.ring_averages(RING, RING_DISORDER, realisations=chosen, bins=[0, 200])
    assert_allclose(rings.ipr.mean, states.ipr[states.energy < 200].mean())
    assert_allclose(rings.outside, np.mean(states.energy >= 200))
    best = kp.most_localised_ring(RING, RING_DISORDER, 122, 9, realisations=chosen)
    near = np.where(abs(states.energy - 122) <= 9, states.ipr, 0)
    assert best.realisation == chosen[near.max(axis=1).argmax()]
    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 9, start=5, realisations=chosen)
    mean = kp.mean_log_transmission(RADIAL, RADIAL_DISORDER, 9, 20, start=5, realisations=chosen)
    assert_allclose(mean.mean, kp.log_transmission(annuli, 20).mean())


@pytest.mark.parametrize("chosen", [range(0), range(-1, 3), range(10**30)])
def test_impossible_ranges_are_refused(chosen):
    with pytest.raises(ValueError, match="realisation"):
        kp.random_ring(RING, RING_DISORDER, realisations=chosen)


def test_hopeless_rings_are_refused_after_a_few_draws_at_most(monkeypatch):
    drawn, draw = [], Sampler.draw
    monkeypatch.setattr(Sampler, "draw", lambda self, rngs: drawn.extend(rngs) or draw(self, rngs))
    with pytest.raises(ValueError, match=r"N = 1000000 .*memory"):
        kp.ring_averages(kp.Lattice(15, 2 * pi / 10**6), RING_DISORDER)
    assert not drawn
    with pytest.raises(ValueError, match=r"sigma_delta = 0\.007 is too large"):
        kp.random_ring(kp.Lattice(15, 2 * pi / 10**5), RING_DISORDER)
    assert len(drawn) < 10


def test_a_long_ring_that_is_often_discarded_is_still_drawn():
    lattice = kp.Lattice(15, 2 * pi / 5000)
    rings = kp.random_ring(lattice, kp.Disorder(0, lattice.spacing / 7), realisations=20)
    assert rings.discarded > 0.8


MASKED = np.ma.array([0.5, 1.0], mask=[False, True])


@pytest.mark.parametrize(
    "call",
    [
        lambda: kp.Barriers([MASKED, MASKED], 1),
        lambda: kp.Barriers([1, 2], (3, np.ma.masked)),
        lambda: kp.scattering(kp.Barriers([1], 1), [[MASKED * 1j]]),
        lambda: kp.annulus_wavefunction(1, 1, 2, 1, 1.5, MASKED * 1j),
        lambda: kp.Disorder(1, 0, [MASKED]),
        lambda: kp.Disorder(1, 0, lambda k: np.ma.masked_greater(k, 1)),
        lambda: kp.Disorder(1, 0, lambda k: np.ma.masked if k > 1 else 1.0),
    ],
)
def test_a_mask_is_never_dropped(call):
    with pytest.raises(ValueError, match="masked entries"):
        call()


def test_rows_with_nothing_masked_are_taken():
    assert kp.Barriers([np.ma.array([1, 2], mask=False)] * 2, 1).positions.tolist() == [[1, 2]] * 2


def test_a_table_of_positions_and_strengths_is_not_silently_three_realisations():
    table = pandas.DataFrame({"position": [1.0, 2.0, 3.0], "strength": [4.0, 4.0, 5.0]})
    assert kp.Barriers(table["position"], table["strength"]).positions.shape == (3,)
    with pytest.warns(UserWarning, match="position, strength is taken for one realisation"):
        kp.Barriers(table, 4)
