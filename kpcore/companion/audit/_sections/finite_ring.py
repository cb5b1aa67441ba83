"""Section 3.5. An ensemble is 1000 rings, as ten repeats of 100.

Uncorrelated disorder also narrows the states near the band's edges, so a dip alone proves nothing.
We compare with uncorrelated disorder of the same variance, level by level.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import pi
from scipy.special import erf

import kpcore as kp
from kpcore._checks import Floats
from kpcore.companion.audit._sections.infinite_chain import random_chains
from kpcore.companion.audit._sections.samples import (
    States,
    in_energy_range,
    measure_states,
)
from kpcore.companion.audit.ledger import Measured, measured
from kpcore.companion.audit.setups import (
    ALPHA,
    ONE_WINDOW,
    REPEATS,
    RING,
    TWO_WINDOWS,
)
from kpcore.companion.audit.statements import LOCALISATION, Audit, Statement
from kpcore.companion.grids import window_energies, within


def check(
    audit: Audit,
    seed: int,
    rings: list[kp.Barriers],
    one_window: States,
    two_windows: States,
    white_noise: States,
) -> None:
    """`rings` are the three ensembles whose states follow."""
    audit.section = "Finite ring"
    clipped_spacings(audit, seed)
    against_white_noise(audit, seed, rings, one_window, two_windows, white_noise)
    fluctuations(audit, one_window)


def clipped_spacings(audit: Audit, seed: int) -> None:
    sigma = 0.05  # large enough that Eq. 28 is often broken
    delta = kp.Disorder(0, sigma, TWO_WINDOWS).sample(2**16, seed, realisations=REPEATS)[1]
    kept, erf_term = np.abs(delta) <= ALPHA / 2, erf(ALPHA / (np.sqrt(8) * sigma))
    entry = audit.statement(
        "Eq. 30",
        "formula",
        says="A spacing breaks Eq. 28 with the probability 1 − erf(α/√8σ).",
        test="the share of spacings with |Δ| above α/2, against Eq. 30",
        control="counting only Δ above +α/2",
    )
    entry.case(
        "σ = 0.05",
        "≈",
        1 - erf_term,
        measured(1 - kept.mean(axis=1)),
        control=measured(np.mean(delta > ALPHA / 2, axis=1)),
    )

    entry = audit.statement(
        "After Eq. 31",
        "formula",
        says="Clipping the Gaussian at ±α/2 lowers its variance by the factor printed there.",
        test="the variance of the spacings that obey Eq. 28, over σ₀², against that factor",
        control="the variance of all spacings",
    )
    factor = 1 - ALPHA / (np.sqrt(2 * pi) * sigma) * np.exp(-(ALPHA**2) / (8 * sigma**2)) / erf_term
    squares = (delta / sigma) ** 2
    entry.case(
        "σ₀ = 0.05",
        "≈",
        factor,
        measured(squares.mean(axis=1, where=kept)),
        control=measured(squares.mean(axis=1)),
    )


def at_equal_disorder(rings: kp.Barriers) -> kp.Barriers:
    """Each ring, with its u and Δ scaled to root mean squares of exactly 4 and 0.007."""
    u, delta = rings.strengths - RING.strength, np.diff(rings.positions, append=2 * pi) - ALPHA
    u /= np.sqrt(np.mean(u**2, axis=1, keepdims=True))
    delta /= np.sqrt(np.mean(delta[:, :-1] ** 2, axis=1, keepdims=True))  # the last is not drawn
    widths = ALPHA + 0.007 * delta
    return kp.Barriers(widths.cumsum(axis=1) - widths, RING.strength + 4 * u)


def best_of_each_repeat(ipr: Floats) -> Floats:
    """The largest mean over the levels, of an array of shape (repeat, ring, level)."""
    return ipr.mean(axis=2).max(axis=1)


def against_white_noise(
    audit: Audit,
    seed: int,
    rings: list[kp.Barriers],
    one_window: States,
    two_windows: States,
    white_noise: States,
) -> None:
    averages = audit.statement(
        "Fig. 7",
        "words",
        says="On the ring too, correlations “can” enhance localisation in the chosen windows, "
        "“albeit in an attenuated form”.",
        test="1/⟨P⟩ of the window's levels over that of the same levels with uncorrelated "
        "disorder, at η = 0. For “attenuated”, that ratio over the same one of 1/λ in the chain",
        changed="At first we compared with the same rings higher in the band, which gave 0.63 to "
        "0.90 but had no control.",
        main_result=LOCALISATION,
        control="the other column's disorder, at the same levels",
    )
    best = audit.statement(
        "Fig. 8",
        "words",
        says="A well-chosen ring has “a particularly strong localisation” in the chosen window.",
        test="the continuous 1/P of the window's levels in the best of 100 rings, over that in "
        "the best of 100 uncorrelated rings, with every ring scaled to the same disorder",
        changed="At first we compared the best ring with the average one, which gave 0.39 and "
        "could not fail. Then we compared rings as they were drawn.",
        control="the other column's disorder, at the same levels",
    )
    (central,), (lower, upper) = (window_energies(RING, *w) for w in (ONE_WINDOW, TWO_WINDOWS))
    count = 24  # levels: the windows end below that
    equal_one, equal_two, equal_white = (
        kp.ring_states(at_equal_disorder(each), count).ipr.reshape(REPEATS, -1, count)
        for each in rings
    )
    as_drawn = []
    for name, own, other, equal_own, equal_other, span in [
        ("one window", one_window, two_windows, equal_one, equal_two, central),
        ("lower of two windows", two_windows, one_window, equal_two, equal_one, lower),
        ("upper of two windows", two_windows, one_window, equal_two, equal_one, upper),
    ]:
        levels = np.flatnonzero(within(own["energy"].mean(axis=(0, 1)), span[None]))
        for kind, measure in [("discrete", "discrete_ipr"), ("continuous", "ipr")]:
            usual, ours, control = (
                each[measure][..., levels].mean(axis=(1, 2)) for each in (white_noise, own, other)
            )
            averages.case(
                f"{name}, {kind}",
                "<",
                0.95,
                measured(usual / ours),
                control=measured(usual / control),
            )
        usual, ours, control = (
            best_of_each_repeat(ipr[..., levels]) for ipr in (equal_white, equal_own, equal_other)
        )
        best.case(name, "<", 0.95, measured(usual / ours), control=measured(usual / control))
        usual, ours = (best_of_each_repeat(each["ipr"][..., levels]) for each in (white_noise, own))
        as_drawn.append(f"{np.mean(usual / ours):.2f}")
    attenuation(averages, seed, one_window, two_windows, white_noise)
    best.note = (
        f"Rings as they are drawn give {', '.join(as_drawn)}. In a narrow window the size of the "
        "disorder varies much between rings, and the best ring is partly the most disordered one."
    )


def attenuation(
    entry: Statement, seed: int, one_window: States, two_windows: States, white_noise: States
) -> None:
    """The ring's gain over white noise against the chain's; and a note on the weakest curve."""

    def over_white_noise(states: States, own: States, span: Floats) -> Floats:
        levels = within(own["energy"].mean(axis=(0, 1)), span[None])
        usual, ours = (each["ipr"][..., levels].mean(axis=(1, 2)) for each in (white_noise, states))
        return usual / ours

    white_chains, one_chains, two_chains = (
        random_chains(seed, window, n=2**14) for window in (None, ONE_WINDOW, TWO_WINDOWS)
    )
    one, two = (one_window, one_chains), (two_windows, two_chains)
    for name, window, own, other in [
        ("one window", ONE_WINDOW, one, two),
        ("lower of two windows", TWO_WINDOWS, two, one),
    ]:
        span = window_energies(RING, *window)[0]
        energies, quotients = np.linspace(span[0], span[1], 20), []
        usual = kp.lyapunov(white_chains, energies).mean(axis=1)
        for states, chains in (own, other):
            in_chain = usual / kp.lyapunov(chains, energies).mean(axis=1)
            quotients.append(measured(over_white_noise(states, own[0], span) / in_chain))
        entry.case(f"{name}, attenuated", ">", 1.05, quotients[0], control=quotients[1])

    disorder = kp.Disorder(4, 0.007, TWO_WINDOWS, -pi / 4)
    opposed = measure_states(kp.random_ring(RING, disorder, seed=seed, realisations=1000))
    weakest = over_white_noise(opposed, opposed, window_energies(RING, *TWO_WINDOWS)[1]).mean()
    entry.note = (
        "Not every curve of the figure does so: η = −π/4 favours the lower of two windows, and "
        f"leaves the continuous ratio in the upper one at {weakest:.2f}."
    )


def median_bin(states: States, values: Floats, statistic: Callable[[Floats], float]) -> Measured:
    """The median of a statistic over the paper's 100 bins of q², where they hold ten states.

    Its error comes from leaving out each repeat in turn.
    """
    bins = np.digitize(states["energy"], np.linspace(*RING.band_edges(1), 101))
    filled = [bins == i for i in range(1, 101) if np.sum(bins == i) >= 10]
    members = [(values[some], some.nonzero()[0]) for some in filled]
    medians = [
        np.median([statistic(found[repeat != i]) for found, repeat in members])
        for i in range(REPEATS)
    ]
    mean, error = measured(medians)
    return Measured(mean, (REPEATS - 1) * error)


def fluctuations(audit: Audit, one_window: States) -> None:
    def shortfall(lengths: Floats, **over: Any) -> Any:
        return 100 * (1 - np.exp(np.mean(np.log(lengths), **over)) / np.mean(lengths, **over))

    length, window = (
        one_window["entropic_length"],
        in_energy_range(one_window, *window_energies(RING, *ONE_WINDOW)[0]),
    )
    entry = audit.statement(
        "Eq. 41",
        "words",
        says="It gives “strikingly similar” results to Eq. 39, usually a few per cent shorter.",
        test="by how many per cent Eq. 41 falls short of Eq. 39, with one window",
        control="the lowest level alone, whose length varies most from ring to ring",
        note="Away from the window the two are even closer than the paper says.",
        changed="At first we asked for 1 to 9 per cent in the window alone, which passed with 1.6.",
    )
    control = measured(shortfall(length[..., 0], axis=1))
    entry.case("in the window", "<", 5, measured(shortfall(length, **window)), control=control)
    entry.case("the median bin", "<", 5, median_bin(one_window, length, shortfall), control=control)

    measures = {"lₑ": length, "the continuous 1/P": 1 / one_window["ipr"]}
    shares = [
        median_bin(one_window, each, lambda x: x.std() / x.mean()) for each in measures.values()
    ]
    uncentred = [
        median_bin(one_window, each, lambda x: np.sqrt(np.mean(x**2))).value
        for each in measures.values()
    ]
    entry = audit.statement(
        "§3.5",
        "number",
        says="The standard deviations of lₑ and 1/P typically lie “between π and 2π”.",
        test="the standard deviation from ring to ring, with one window",
        finding="Standard deviations",
        note=f"In the median bin they are {shares[0].value:.0%} and {shares[1].value:.0%} of the "
        "mean. An angle between 0 and 2π cannot have a standard deviation above π. The root mean "
        f"squares, with the mean not taken off, are {uncentred[0]:.1f} and {uncentred[1]:.1f}. "
        "Perhaps those were meant.",
        changed="We once called this a slip of units, since counted in barriers the window gives "
        "3.7 and 4.2. But the median bin gives 1.5 and 1.2.",
    )
    for name, values in measures.items():
        for where, deviation in [
            ("the median bin", median_bin(one_window, values, np.std)),
            ("the window", measured(np.std(values, **window))),
        ]:
            entry.case(f"{name} in {where}", "between", (pi, 2 * pi), deviation)
