"""Section 4.4. An ensemble is 1000 annuli, or the first few hundred of them, in ten repeats."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import pi
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

import kpcore as kp
from kpcore._checks import Floats
from kpcore.companion.audit._sections.samples import (
    ETAS,
    beside_window,
    eq24_for_circles,
    even_in_energy,
    inside_window,
    random_circles,
    weakened,
)
from kpcore.companion.audit.first_principles import packet_motion
from kpcore.companion.audit.ledger import Measured, measured
from kpcore.companion.audit.setups import (
    CIRCLES,
    RADIAL_WINDOW,
    REPEATS,
)
from kpcore.companion.audit.statements import FILTERING, Audit

SIZES = np.array([30, 100, 300])
OUTSIDE = [(0, 0.25), (0.75, 1)]  # outside the window, in k/π
#: Band 2 has a pass band below its window, and this energy lies in its middle.
PASSING = 18.0


def check(audit: Audit, seed: int) -> None:
    audit.section = "Transmission"
    by_eta = {eta: random_circles(seed, 300, eta, realisations=100 * REPEATS) for eta in ETAS}
    annuli = by_eta[0]
    stopped = [log_t(first_barriers(annuli, n), inside_window()) for n in SIZES]
    against_eq83(audit, by_eta)
    suppression(audit, by_eta)
    one_parameter(audit, seed, annuli, stopped)
    fringes(audit, annuli[:200])
    transparency(audit, seed, annuli[:200], stopped[-1])
    angular_momentum(audit, annuli[:500])
    asymptotic_radius(audit, annuli[:200])
    current(audit)


def first_barriers(annuli: kp.Barriers, n: int) -> kp.Barriers:
    return kp.Barriers(annuli.positions[:, :n], annuli.strengths[:, :n])


def log_t(annuli: kp.Barriers, energies: ArrayLike, l: float = 0) -> Floats:
    """ln T in ten repeats: shape (repeat, annulus, *energies.shape)."""
    return kp.log_transmission(annuli, energies, l).reshape(REPEATS, -1, *np.shape(energies))


@functools.cache
def outside_window(points: int = 16) -> Floats:
    return np.array([even_in_energy(CIRCLES, OUTSIDE, points, band) for band in (1, 2, 3, 4)])


def mean_t(annuli: kp.Barriers, energies: Floats, l: float = 0) -> Floats:
    """⟨T⟩ in ten repeats: shape (repeat, *energies.shape)."""
    return np.exp(log_t(annuli, energies, l)).mean(axis=1)


def mean_t_by_size(annuli: kp.Barriers, energies: Floats) -> Floats:
    """⟨T⟩ of each repeat, for each of the `SIZES` at each energy."""
    return np.hstack([mean_t(first_barriers(annuli, n), energies.ravel()) for n in SIZES])


def in_localisation_lengths(exponents: Floats) -> Floats:
    """The annulus's width in localisation lengths, in the order of `mean_t_by_size`."""
    return np.outer(SIZES - 1, exponents).ravel()


@functools.lru_cache(maxsize=1)
def exponents_outside(seed: int) -> Floats:
    """The numerical λ outside the window, where Eq. 24 has 0."""
    return kp.radial_lyapunov(random_circles(seed, 2**16, realisations=2), outside_window()).mean(
        axis=0
    )


def misses_of_eq83(
    annuli: kp.Barriers, eta: float, windows: Sequence[tuple[float, float] | None]
) -> Floats:
    """For Eq. 83 with each of the `windows`, the three misses of `against_eq83` in each repeat."""
    n, inside, beside = annuli.positions.shape[1], inside_window(), beside_window()
    clean = kp.log_transmission(kp.Barriers(5.0 + np.arange(n), 4.0), beside)
    stopped, leaked = log_t(annuli, inside).mean(axis=1), log_t(annuli[:200], beside).mean(axis=1)
    depth = np.abs(stopped.mean(axis=2)).repeat(2, axis=1)
    misses = []
    for window in windows:
        there, here = (-2 * (n - 1) * eq24_for_circles(e, eta, window) for e in (inside, beside))
        aside = np.abs(np.mean(leaked - clean - here, axis=2)) / depth
        in_windows = np.abs(stopped / there - 1).mean(axis=(1, 2))
        misses.append([in_windows, aside[:, 0], aside[:, 1:].mean(axis=1)])
    return np.array(misses)


def against_eq83(audit: Audit, by_eta: dict[float, kp.Barriers]) -> None:
    entry = audit.statement(
        "Eq. 83",
        "words",
        says="ln T ≃ −2λ(r_N − r₁) works “well” for N = 300, and “reasonably well” for N = 30 "
        "and 100.",
        test="the mean relative deviation of ⟨ln T⟩ from Eq. 83 in four bands, for the worst of "
        "the three η. Outside the windows we first take off the ln T of equal barriers, and "
        "divide by the window's mean depth",
        control="Eq. 83 with the λ of uncorrelated disorder",
        finding="Transparency",
        note="The paper is right in the main. Below the window of band 1 the fault lies with "
        "the λ of Eq. 24, which is 0 there.",
        changed="At first we looked only inside the windows, at η = 0, which passed.",
        main_result=FILTERING,
    )
    places = ["in the windows", "below the window of band 1", "elsewhere outside the windows"]
    for n, bound in zip(SIZES, (0.3, 0.3, 0.15), strict=True):
        misses = [
            misses_of_eq83(first_barriers(annuli, n), eta, (RADIAL_WINDOW, None))
            for eta, annuli in by_eta.items()
        ]
        for place, ours, control in zip(places, *np.max(misses, axis=0), strict=True):
            main = n == 300 and place == places[0]
            case = f"N = {n}, {place}"
            entry.case(case, "<", bound, measured(ours), control=measured(control), main=main)


def suppression(audit: Audit, by_eta: dict[float, kp.Barriers]) -> None:
    entry = audit.statement(
        "Figs. 18 to 20",
        "words",
        says="All three figures show that correlated disorder can “effectively suppress "
        "transmission in predefined energy windows”.",
        test="the mean T inside the window over that in the rest of the band, at η = 0 unless "
        "stated. We read “suppress” as less, and “effectively” as less than half",
        control="the same barriers in shuffled order",
        finding="The windows",
        note="Every annulus dims the window, and a wide one blocks it. With few barriers the "
        "faces reflect the rest of the band nearly as much.",
        changed="At first we compared medians of ⟨ln T⟩, and asked for a factor of 2. In band 1 "
        "the median fell between two clusters and gave 2.1, which more annuli did not steady "
        "against the seed. Then we tested only N = 300, which passed. We added the bound for "
        "less when we had seen that N = 30 misses the other.",
        main_result=FILTERING,
    )

    def ratios(annuli: kp.Barriers, n: int) -> Floats:
        some = first_barriers(annuli[:200], n)
        inside, outside = mean_t(some, inside_window()), mean_t(some, outside_window(64))
        return inside.mean(axis=2) / outside.mean(axis=2)

    order = np.argsort(np.sin(np.arange(300.0) ** 2))  # an irregular permutation
    spacings = np.diff(by_eta[0].positions, prepend=4)[:, order]
    shuffled = kp.Barriers(4 + spacings.cumsum(axis=1), by_eta[0].strengths[:, order])
    for n in SIZES:
        plus, zero, minus = (ratios(by_eta[eta], n) for eta in ETAS)
        mixed = ratios(shuffled, n)
        cases = [("the mean of four bands", 0.95, zero.mean(axis=1), mixed.mean(axis=1))]
        cases += [(f"band {i + 1}", 0.5, zero[:, i], mixed[:, i]) for i in range(4)]
        worst = np.maximum(plus, minus).max(axis=1)
        cases.append(("the worst band at η = ±π/4", 0.5, worst, mixed.max(axis=1)))
        for name, bound, ours, control in cases:
            case = f"N = {n}, {name}"
            entry.case(case, "<", bound, measured(ours), control=measured(control), main=n == 300)


def one_parameter(audit: Audit, seed: int, annuli: kp.Barriers, stopped: list[Floats]) -> None:
    def scatter(x: Floats, passed: Floats, degree: int) -> Measured:
        common = np.polynomial.Chebyshev.fit(np.log(x), passed.mean(axis=0), degree)
        return measured(np.sqrt(np.mean((passed - common(np.log(x))) ** 2, axis=1)))

    entry = audit.statement(
        "Eq. 84",
        "words",
        says="T is a function of the annulus's width over the localisation length alone.",
        test="the rms scatter of ⟨T⟩ about one function of λ(r_N − r₁), for four bands and three N",
        control="one function of the width alone, inside the window",
        finding="Transparency",
        changed="At first we looked only inside the window. Then we took λ to be 0 outside it, "
        "as in Eq. 24, which is false in band 1 and gave 0.32.",
    )
    inside = np.hstack([np.exp(logs).mean(axis=1).reshape(REPEATS, -1) for logs in stopped])
    control = scatter(SIZES.repeat(inside_window().size), inside, 2)
    for name, exponents, passed in [
        ("inside the window", eq24_for_circles(inside_window()), inside),
        (
            "outside it, with the numerical λ",
            exponents_outside(seed),
            mean_t_by_size(annuli[:200], outside_window()),
        ),
    ]:
        entry.case(
            name, "<", 0.05, scatter(in_localisation_lengths(exponents), passed, 6), control=control
        )


def fringes(audit: Audit, annuli: kp.Barriers) -> None:
    entry = audit.statement(
        "Figs. 18 and 19",
        "words",
        says="For few barriers Eq. 83 “fails to reproduce the oscillations” of ln T.",
        test="the deepest dip between two maxima of ⟨ln T⟩ in band 3, for k from 0.8π to 0.9π, "
        "where Eq. 83 is flat",
        control="the same disorder about U = 0, whose faces do not reflect",
    )
    clear = CIRCLES.energy(pi * np.linspace(0.8, 0.9, 64), 3)
    for n in (30, 100):
        some = first_barriers(annuli, n)
        curves = [
            log_t(each, clear).mean(axis=1)
            for each in (some, kp.Barriers(some.positions, some.strengths - 4))
        ]
        ours, control = (
            measured(
                [find_peaks(-row, prominence=0)[1]["prominences"].max(initial=0) for row in rows]
            )
            for rows in curves
        )
        entry.case(f"N = {n}", ">", 0.05, ours, control=control)


def transparency(audit: Audit, seed: int, annuli: kp.Barriers, stopped: Floats) -> None:
    """Two statements, held to one standard: T within 15% of 1."""
    control = "inside the window of the disordered annulus"
    clean = audit.statement(
        "After Eq. 84",
        "words",
        says="T “approaches a unitary value whenever λ → 0”.",
        test="T of 300 equal barriers, for which λ = 0, at the energies outside the window",
        control=control,
        finding="Transparency",
        changed="At first we tested only the average of band 1, which failed with 0.55.",
    )
    small = audit.statement(
        "§4.4",
        "words",
        says="There are small bands in which the annulus is “almost completely transparent”.",
        test="⟨T⟩ of 300 disordered barriers at the energies outside the window",
        control=control,
        finding="Transparency",
        changed="At first we took the median T, which failed with 0.79, and then the best energy "
        "alone, which passed.",
    )
    # The grid resolves the fringes. Each repeat takes every tenth of its energies.
    fine = outside_window(128 * REPEATS)
    faces = np.exp(kp.log_transmission(kp.Barriers(5.0 + np.arange(300), 4.0), fine))
    energies = np.array([fine[:, i::REPEATS] for i in range(REPEATS)])
    passed = np.array(
        [
            np.exp(kp.log_transmission(annuli[i::REPEATS], grid)).mean(axis=0)
            for i, grid in enumerate(energies)
        ]
    )
    closed = np.exp(stopped).mean(axis=1)
    summaries: dict[str, Any] = {"best energy": np.max, "average": np.mean}
    for i in range(4):
        for name, summary in summaries.items():
            case, dark = f"band {i + 1}, {name}", measured(summary(closed[:, i], axis=1))
            clean.case(case, "≈", 1, summary(faces[i]), 0.15, control=dark)
            small.case(case, "≈", 1, measured(summary(passed[:, i], axis=1)), 0.15, control=dark)

    edge, case = CIRCLES.energy(pi / 4), "band 1, average below the window"
    dark = measured(closed[:, 0].mean(axis=1))
    clean.case(case, "≈", 1, faces[0, fine[0] < edge].mean(), 0.15, control=dark)
    below = np.where(energies[:, 0] < edge, passed[:, 0], np.nan)
    small.case(case, "≈", 1, measured(np.nanmean(below, axis=1)), 0.15, control=dark)
    crest = measured(np.nanmax(below, axis=1))
    small.case("band 1, best energy below the window", "≈", 1, crest, 0.15, control=dark)

    chain = random_circles(seed, 2**16, realisations=1)
    full, half = (
        kp.radial_lyapunov(each, even_in_energy(CIRCLES, OUTSIDE[0], 8))
        for each in (chain, weakened(chain, CIRCLES, 1 / 2))
    )
    small.note = (
        "If the small bands are the crests of the fringes, every band has some. But there is none "
        "below the window of band 1. There Eq. 24 gives 0, and half the disorder lowers λ by "
        "factors from "
        f"{np.min(full / half):.0f} to {np.max(full / half):.0f}. The fourth order alone would "
        "give 16."
    )


def log_t_over_s_wave(
    annuli: kp.Barriers, energies: Floats, momenta: Sequence[int], start: float = 5
) -> list[Measured]:
    """⟨ln T⟩ for each l over that for l = 0, with the first barrier moved to `start`."""
    moved = kp.Barriers(annuli.positions - 5 + start, annuli.strengths)
    s_wave, *others = (log_t(moved, energies, l).mean(axis=(1, 2)) for l in (0, *momenta))
    return [measured(each / s_wave) for each in others]


def critical_l(energy: float) -> float:
    """The l at which E − l²/r₁² reaches the bottom of band 2."""
    return 5 * np.sqrt(energy - CIRCLES.band_edges(2)[0])


def angular_momentum(audit: Audit, annuli: kp.Barriers) -> None:
    passing, stopping = PASSING + np.linspace(-0.1, 0.1, 16), inside_window()[1]
    passed = [mean_t(annuli[:100], passing, l).mean() for l in (0, 10)]
    entry = audit.statement(
        "§4.4",
        "words",
        says="The transmission does “not change if different values of the angular momentum l "
        "are selected”.",
        test="⟨ln T⟩ over that for l = 0, in band 2: in its pass band at E = 18 ± 0.1 cm⁻², and in "
        "its window",
        control="l = 5 in the window, with the first barrier at 0.25 cm",
        finding="Angular momentum",
        note="At E = 18 cm⁻² the inner barriers lie in a band gap from "
        f"l = {critical_l(PASSING):.0f} on, and the mean T falls from {passed[0]:.1f} at l = 0 to "
        f"{passed[1]:.1f} at l = 10, for N = 300.",
        changed="At first we tested only the window. There l = 20 passed narrowly, and failed "
        "once we took four times the annuli.",
    )
    for n in SIZES:
        narrow = first_barriers(annuli, n)
        (control,) = log_t_over_s_wave(narrow[:200], stopping, [5], 0.25)
        for name, some, energies, momenta in [
            ("pass band", narrow[:200], passing, (2, 6, 10)),
            ("window", narrow, stopping, (5, 20, 50)),
        ]:
            for l, ratio in zip(momenta, log_t_over_s_wave(some, energies, momenta), strict=True):
                entry.case(f"N = {n}, {name}, l = {l}", "≈", 1, ratio, 0.05, control=control)


def asymptotic_radius(audit: Audit, annuli: kp.Barriers) -> None:
    entry = audit.statement(
        "Eq. 67",
        "words",
        says="Disorder overshadows the centrifugal term beyond the radius l/√σ.",
        test="⟨ln T⟩ at l = 50 over that for l = 0, in the window, for 300 barriers that begin "
        "l/√σ spacings from the centre",
        control="the same number read in millimetres",
        note="Since σ is a pure number, l/√σ is no length. We read it in spacings a, which makes "
        "it the same in any unit. The paper has a = 1 cm.",
        changed="At first we found the radius at which the two terms balance, 0.42 of Eq. 67. "
        "Then we read Eq. 67 in centimetres without saying so. We also tried band 4, and left it "
        "out because its control passes.",
    )
    energies = inside_window()[1]
    sigma = np.hypot(1 / np.sqrt(energies.mean()), 4 * 0.02)
    (ours,), (control,) = (
        log_t_over_s_wave(annuli, energies, [50], unit * 50 / np.sqrt(sigma))
        for unit in (CIRCLES.spacing, 0.1)
    )
    entry.case("band 2", "≈", 1, ours, 0.05, control=control)


def current(audit: Audit) -> None:
    entry = audit.statement(
        "After Eq. 80",
        "formula",
        says="The current is j = −(ψ* pψ + c.c.)/2m.",
        test="the speed of a free packet's centre, against the integral of j",
        finding="The current",
        should_read="j = +(ψ* pψ + c.c.)/2m. T is a ratio of currents and is unaffected.",
    )
    speed, flow = packet_motion(3.0)
    entry.case("wavenumber 3", "≈", -flow, speed, 1e-6, corrected=flow)


def where_the_laws_end(seed: int) -> dict[str, Any]:
    """Where Eq. 84 and the independence of l end, as a table to draw."""
    annuli, inside = random_circles(seed, 300, realisations=200), inside_window()
    momenta = np.array([0, 3, 6, 8, 10, 12, 15, 20, 24, 30, 40, 50])
    stopping, passing = float(CIRCLES.energy(0.35 * pi, 2)), PASSING + np.linspace(-0.1, 0.1, 16)
    return {
        "n_barriers": SIZES.repeat(inside.size),
        "width_over_localisation_length": in_localisation_lengths(eq24_for_circles(inside)),
        "mean_transmission": mean_t_by_size(annuli, inside).mean(axis=0),
        "l": momenta,
        "mean_log_t": np.array([log_t(annuli, stopping, l).mean() for l in momenta]),
        "mean_transmission_outside": mean_t_by_size(annuli, outside_window()).mean(axis=0),
        "width_over_localisation_length_outside": in_localisation_lengths(exponents_outside(seed)),
        "mean_log_t_pass_band": np.array([log_t(annuli[:50], passing, l).mean() for l in momenta]),
        "critical_l": np.array([critical_l(PASSING), critical_l(stopping)]),
    }
