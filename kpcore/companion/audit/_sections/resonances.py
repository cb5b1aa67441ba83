"""Section 3.6, with the exact states and with Eq. 34 as printed."""

import numpy as np
from numpy import pi

import kpcore as kp
from kpcore._checks import Floats
from kpcore.companion.audit._sections.samples import (
    States,
    in_energy_range,
    measure_states,
    random_rings,
)
from kpcore.companion.audit.ledger import Measured, measured
from kpcore.companion.audit.setups import ALPHA, ONE_WINDOW, REPEATS, RING, TWO_WINDOWS
from kpcore.companion.audit.statements import RESONANCES, Audit
from kpcore.companion.audit.wells import well_weights


def check(audit: Audit, seed: int, rings: kp.Barriers, exact: States, two_windows: States) -> None:
    audit.section = "Resonances"
    printed = measure_states(rings, as_published=True)
    threshold(audit, seed, exact, printed, two_windows)
    top_of_the_band(audit, exact, printed)
    locked_states(audit, rings, exact, printed)
    resonant_wells(audit, rings, exact)
    resonance_condition(audit)


def mean_angle(states: States, low: float, high: float, measure: str = "ipr") -> Floats:
    """1/⟨P⟩ of each repeat, over a range of q²."""
    return 1 / np.mean(states[measure], **in_energy_range(states, low, high))


def collapse_energy(states: States, measure: str = "ipr") -> Measured:
    """The first well-filled bin above the window where 1/⟨P⟩ has halved, or the band's top."""
    edges, found = np.arange(155, 311, 5), []
    lower_band = mean_angle(states, 70, 120, measure)
    for energy, ipr, usual in zip(states["energy"], states[measure], lower_band, strict=True):
        count, total = np.histogram(energy, edges)[0], np.histogram(energy, edges, weights=ipr)[0]
        fallen = (count >= 20) & (2 * count < usual * total)
        found.append(edges[fallen.argmax()] + 2.5 if fallen.any() else RING.band_edges(1)[1])
    return measured(found)


def threshold(audit: Audit, seed: int, exact: States, printed: States, two_windows: States) -> None:
    entry = audit.statement(
        "Eqs. 45 and 46",
        "proofreading",
        says="The threshold is q_c = 17.5 without disorder, and q_c ≃ 15.66, or q_c² ≃ 245.5, "
        "with it.",
        test="the threshold from π/α and π/(α + 3σ_Δ)",
    )
    q_c = pi / (ALPHA + 3 * 0.007)
    entry.case("q_c without disorder", "≈", 17.5, pi / ALPHA, 0.1)
    entry.case("q_c with disorder", "≈", 15.66, q_c, 0.01)
    entry.case("q_c² with disorder", "≈", 245.5, q_c**2, 0.1)

    entry = audit.statement(
        "§3.6",
        "words",
        says="The continuous 1/⟨P⟩ starts to decline at an energy that “broadly agrees” with "
        "q_c² ≃ 245.5.",
        test="the q² at which the continuous 1/⟨P⟩ collapses",
        control="the discrete 1/⟨P⟩, with Eq. 34 as printed",
        note="We place the collapse where 1/⟨P⟩ has halved. The top of the band, 306.25, means "
        "that it never does.",
        finding="Eqs. 34 and 43",
        main_result=RESONANCES,
    )
    for name, true_states, printed_states in [
        ("one window", exact, printed),
        ("two windows", two_windows, measure_states(random_rings(seed, TWO_WINDOWS), True)),
    ]:
        entry.case(
            name,
            "≈",
            245.5,
            collapse_energy(true_states),
            24.55,
            as_published=collapse_energy(printed_states),
            control=collapse_energy(printed_states, "discrete_ipr"),
        )

    entry = audit.statement(
        "Fig. 10",
        "words",
        says="With three times the structural disorder the drop comes “at lower energies”.",
        test="the q² at which the continuous 1/⟨P⟩ collapses, against Eq. 46 for the stronger "
        "disorder",
        control="σ_Δ = 0.007, with Eq. 34 as printed",
        finding="Eqs. 34 and 43",
        main_result=RESONANCES,
    )
    stronger, lower = random_rings(seed, ONE_WINDOW, 0.021, 500), (pi / (ALPHA + 3 * 0.021)) ** 2
    entry.case(
        "σ_Δ = 0.021, 500 rings",
        "≈",
        lower,
        collapse_energy(measure_states(stronger)),
        lower / 10,
        as_published=collapse_energy(measure_states(stronger, True)),
        control=collapse_energy(printed),
    )

    entry = audit.statement(
        "Fig. 10",
        "proofreading",
        says="The caption gives σ_Δ = 0.21.",
        test="the σ_Δ that the text describes",
        finding="Fig. 10",
        should_read="σ_Δ = 0.021, as in the text. Just before it, “compositional disorder is "
        "strengthened” should say structural.",
    )
    entry.case("three times 0.007", "≈", 0.21, 3 * 0.007, 0.01, corrected=0.021)


def top_of_the_band(audit: Audit, exact: States, printed: States) -> None:
    entry = audit.statement(
        "§3.6",
        "number",
        says="At the top of the band the continuous 1/⟨P⟩ tends to about 0.25.",
        test="the continuous 1/⟨P⟩ at the top of the band",
        finding="Eqs. 34 and 43",
        main_result=RESONANCES,
    )
    top, top_printed = (measured(mean_angle(states, 275, 306.25)) for states in (exact, printed))
    entry.case("q² from 275 to 306.25", "≈", 0.25, top, 0.01, as_published=top_printed)

    entry = audit.statement(
        "§3.6",
        "words",
        says="At the top of the band the discrete 1/⟨P⟩ “keeps high values”.",
        test="the discrete 1/⟨P⟩ at the top of the band, against half the ring",
        control="the continuous 1/⟨P⟩, with Eq. 34 as printed",
    )
    entry.case(
        "q² from 275 to 306.25",
        ">",
        pi,
        measured(mean_angle(exact, 275, 306.25, "discrete_ipr")),
        control=top_printed,
    )


def locked_states(audit: Audit, rings: kp.Barriers, exact: States, printed: States) -> None:
    entry = audit.statement(
        "Eq. 47",
        "proofreading",
        says="A state locked in one well has 1/P ≃ 0.12 to 0.13, for q from 15.6 to 17.5.",
        test="1/P of the half sine wave of Eq. 44",
    )
    for q, quoted in [(15.6, 0.13), (17.5, 0.12)]:
        theta = np.linspace(0, pi / q, 2001)
        ipr = np.trapezoid((2 * q / pi * np.sin(q * theta) ** 2) ** 2, theta)
        entry.case(f"q = {q}", "≈", quoted, 1 / ipr, 0.01)

    entry = audit.statement(
        "§3.6",
        "number",
        says="Some rings have such states, with 1/P ≃ 0.12 to 0.13.",
        test="the smallest continuous 1/P of any state",
        finding="Eqs. 34 and 43",
        main_result=RESONANCES,
    )
    least, least_printed = (measured(1 / each["ipr"].max(axis=(1, 2))) for each in (exact, printed))
    entry.case("100 rings", "between", (0.12, 0.13), least, 0.01, as_published=least_printed)

    def fullest_well(states: States, as_published: bool, levels: slice = slice(None)) -> Measured:
        narrowest = states["ipr"][..., levels].max(axis=2).argmax(axis=1) + 100 * np.arange(REPEATS)
        weights = [
            well_weights(rings[i], kp.ring_states(rings[i], as_published=as_published))
            for i in narrowest
        ]
        return measured(np.array(weights)[:, levels].max(axis=(1, 2)))

    entry = audit.statement(
        "Eq. 44",
        "words",
        says="At a resonance “the mode becomes locked in that well”.",
        test="the largest weight in one well, in the ring that has the narrowest state",
        changed="At first we took any ten rings, which gave 0.27, and 0.999 with Eq. 34 as "
        "printed.",
        control="the lowest 20 levels, where no well resonates, with Eq. 34 as printed",
        finding="Eqs. 34 and 43",
        main_result=RESONANCES,
    )
    entry.case(
        "100 rings",
        ">",
        0.9,
        fullest_well(exact, False),
        as_published=fullest_well(printed, True),
        control=fullest_well(printed, True, slice(20)),
    )


def resonant_wells(audit: Audit, rings: kp.Barriers, exact: States) -> None:
    widths = np.diff(rings.positions, append=2 * pi)[:100]
    q = np.sqrt(np.maximum(exact["energy"][0], 0))
    detuning = q[:, :, None] * widths[:, None, :] - pi  # ε of each ring, level and well
    close = np.argwhere(np.abs(detuning) < 0.01)[:25]
    amplitudes = []
    for ring, level, well in close:
        offsets = np.array([0, pi / (2 * q[ring, level]), widths[ring, well]])
        wave = kp.ring_states(rings[ring]).wavefunction(rings.positions[ring, well] + offsets)
        (here, crest, beyond), epsilon = wave[level], detuning[ring, level, well]
        amplitudes.append([crest, (beyond - here) / epsilon, (beyond + here) / epsilon])
    ours, printed, mended = np.median(np.abs(amplitudes), axis=0)
    entry = audit.statement(
        "Eq. 43",
        "formula",
        says="At the phase π + ε the amplitude in the well is (Θₙ₊₁ − Θₙ)/ε.",
        test="the median amplitude of exact states in wells with |ε| below 0.01, against Eq. 43",
        finding="Eqs. 34 and 43",
        should_read="−(Θₙ₊₁ + Θₙ)/ε, and the same sum in the normalisation below it.",
        note="For a true state that sum is itself of order ε. So the amplitude stays finite, and "
        "the locked state of Eq. 44 does not follow.",
    )
    entry.case(f"{len(close)} wells", "≈", printed, ours, 0.01, corrected=mended)


def resonance_condition(audit: Audit) -> None:
    entry = audit.statement(
        "Conclusions",
        "proofreading",
        says="A well resonates when “the ratio” of q to its width is a multiple of π.",
        test="the lowest resonant q by Eq. 42, against π times the width",
        finding="Conclusions",
        should_read="“the product” of q and the width, as in Eq. 42.",
    )
    entry.case("width 2π/35", "≈", pi * ALPHA, pi / ALPHA, 1e-3, corrected=pi / ALPHA)
