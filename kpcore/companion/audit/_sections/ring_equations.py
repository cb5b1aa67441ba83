"""Sections 3.2 and 3.3. Finite elements, which know only Eq. 8, judge the ring's formulas."""

import numpy as np
from numpy import pi

import kpcore as kp
from kpcore._checks import Floats
from kpcore.companion.audit.finite_elements import finite_element_states
from kpcore.companion.audit.setups import (
    ALPHA,
    RING,
    N,
)
from kpcore.companion.audit.statements import Audit


def check(audit: Audit, ring: kp.Barriers) -> None:
    audit.section = "Ring equations"
    clean_ring(audit)
    disordered_ring(audit, ring)


def clean_ring(audit: Audit) -> None:
    entry = audit.statement(
        "§3.6",
        "number",
        says="The first band runs from q ≃ 8.2 to q ≃ 17.5.",
        test="the band edges of Eq. 20",
    )
    q_min, q_max = np.sqrt(RING.band_edges(1))
    entry.case("bottom", "≈", 8.2, q_min, 0.1)
    entry.case("top", "≈", 17.5, q_max, 0.1)

    entry = audit.statement(
        "Fig. 2",
        "number",
        says="k = 0.428π corresponds to q ≃ 11.04 and q² ≃ 121.9.",
        test="Eq. 20 at k = 0.428π, allowing for the last digit of k",
    )
    q2, q2_next = RING.energy(np.array([0.428, 0.429]) * pi)
    entry.case("q", "≈", 11.04, q2**0.5, 0.01 + q2_next**0.5 - q2**0.5)
    entry.case("q²", "≈", 121.9, q2, 0.1 + q2_next - q2)

    clean = kp.Barriers(ALPHA * np.arange(N), 15.0)
    entry = audit.statement(
        "Fig. 2",
        "number",
        says="The clean ring of 35 barriers has an eigenfunction at q ≃ 11.04.",
        test="the clean ring's level closest to q = 11.04",
        finding="Eqs. 34 and 43",
    )
    levels = [np.sqrt(kp.ring_states(clean, as_published=flag).energy) for flag in (False, True)]
    exact, printed = (q[np.abs(q - 11.04).argmin()] for q in levels)
    entry.case("q", "≈", 11.04, exact, 0.01, as_published=printed)

    entry = audit.statement(
        "Eq. 20",
        "formula",
        says="The clean ring's levels follow from cos k = cos qα + (U/2q) sin qα at k = 2πl/N.",
        test="the largest relative error of Eq. 20's levels against finite elements",
        control="every k moved by half a step",
    )
    mesh = finite_element_states(clean, 3 * N).energy.reshape(3, N)
    for band, found in enumerate(mesh, 1):
        bloch = [np.sort(RING.energy(ALPHA * (np.arange(N) + shift), band)) for shift in (0, 0.5)]
        right, wrong = (np.abs(found / levels - 1).max() for levels in bloch)
        entry.case(f"band {band}", "≈", 0, right, 1e-5, control=wrong)


def disordered_ring(audit: Audit, ring: kp.Barriers) -> None:
    mesh = finite_element_states(ring, N, 3000)
    q, wave = np.sqrt(mesh.energy[15]), mesh.values[15] / np.abs(mesh.values[15]).max()
    true = np.interp(ring.positions, mesh.theta, wave)
    alternating = true * (-1) ** np.arange(N)
    width = np.diff(ring.positions, append=2 * pi)
    gamma, cot = 1 / np.sin(q * width), 1 / np.tan(q * width)

    def eq15(site: Floats) -> float:
        diagonal = ring.strengths / q + cot + np.roll(cot, 1)
        return np.abs(gamma * np.roll(site, -1) + np.roll(gamma * site, 1) - diagonal * site).max()

    def eq16(site: Floats) -> float:
        n = np.searchsorted(ring.positions, mesh.theta + 1e-12) - 1
        phase, slope = q * (mesh.theta - ring.positions[n]), np.roll(site, -1) * gamma - site * cot
        return np.abs(site[n] * np.cos(phase) + slope[n] * np.sin(phase) - wave).max()

    entry = audit.statement(
        "Eq. 15",
        "formula",
        says="A state's values on the barriers obey γₙ₊₁Θₙ₊₁ + γₙΘₙ₋₁ = εₙΘₙ.",
        test="the largest residual of Eq. 15 for a finite-element state",
        control="the values (−1)ⁿΘₙ",
    )
    entry.case("level 16 of one ring", "≈", 0, eq15(true), 1e-5, control=eq15(alternating))

    entry = audit.statement(
        "Eq. 16",
        "formula",
        says="The values on the barriers give the state inside the wells.",
        test="the largest difference between Eq. 16 and a finite-element state",
        control="the values (−1)ⁿΘₙ",
    )
    entry.case("level 16 of one ring", "≈", 0, eq16(true), 1e-5, control=eq16(alternating))

    entry = audit.statement(
        "Eq. 34",
        "formula",
        says="The ring's levels are where the matrix with εₙ on the diagonal and +γ beside it is "
        "singular.",
        test="q² from finite elements against q² from Eq. 34",
        finding="Eqs. 34 and 43",
        should_read="−γₙ, εₙ, −γₙ₊₁ in row n, and −γ₁ in the corners.",
    )
    printed, mended = (kp.ring_states(ring, as_published=flag).energy[25] for flag in (True, False))
    entry.case("level 26 of one ring", "≈", printed, mesh.energy[25], 1e-3, corrected=mended)
