"""Eqs. 61 to 77 and Appendix C, entry by entry, at one ordinary cell: `matrices.Cell`.

The independent value comes from integrating Eq. 58, or from solving the matching conditions.
"""

import numpy as np

from kpcore.companion.audit.matrices import Cell, clean_ratios, compare_entries
from kpcore.companion.audit.statements import Audit, Statement


def check(audit: Audit) -> None:
    audit.section = "Radial matrices"
    says = {
        "T": "A Bessel matrix T carries (X, X′) across one cell.",
        "M": "A Hankel matrix M carries the amplitudes across one barrier.",
        "T⁽⁰⁾": "T⁽⁰⁾ is the cell's matrix far from the centre.",
        "T⁽²⁾": "T⁽²⁾ is the cell's term in −1/r².",
        "T⁽⁰⁰⁾": "T⁽⁰⁰⁾ is the matrix of a clean cell far from the centre.",
        "σT⁽¹⁰⁾": "σT⁽¹⁰⁾ is the term of first order in the disorder.",
        "σ²T⁽²⁰⁾": "σ²T⁽²⁰⁾ is the term of second order in the disorder.",
        "T⁽⁰²⁾": "T⁽⁰²⁾ is the clean cell's term in −1/r².",
        "Eq. 73": "The ratio Rₙ of outgoing amplitudes obeys a map of its own.",
        "Eq. 74": "Far from the centre the map of Rₙ loses its dependence on l.",
        "Eq. 76": "For a Bloch wave far from the centre, Rₙ ≃ exp i(k − √E·a).",
        "Eq. 77": "Without disorder, Rₙ·exp(i√E·a) obeys x → −1/x + 2 cos √E·a + (U/√E) sin √E·a.",
    }
    centrifugal = (
        "with c = (l² − 1/4)/2√E and φ = √E·w, entry 11 is −c[(Uₙ/E + w) sin φ − (Uₙw/√E) cos φ] "
        "and entry 21 is −c[(1 + Uₙw) sin φ + √E·w cos φ]"
    )
    should_read = {
        "T": "in the last term of entry 21, ½Uₙ√(tₙ/tₙ₊₁), without E under the root.",
        "T⁽²⁾": (
            f"{centrifugal}, where w = a + Δₙ. The last entry of T⁽²⁾, like that of T⁽⁰⁾, is 22."
        ),
        "σT⁽¹⁰⁾": "entry 21 is (uₙ − EΔₙ) cos √E·a − √E·UΔₙ sin √E·a.",
        "σ²T⁽²⁰⁾": "entry 21 is −½EUΔₙ² cos √E·a + √E(½EΔₙ² − uₙΔₙ) sin √E·a.",
        "T⁽⁰²⁾": f"{centrifugal}, where w = a and Uₙ = U.",
        "Eq. 74": "Rₙ ≃ 1 − iUₙ/2√E + (Uₙ/Uₙ₋₁) exp(−2i√E(rₙ − rₙ₋₁)) (1 + iUₙ₋₁/2√E − 1/Rₙ₋₁).",
    }
    notes = {
        "Eq. 74": "In Eqs. 74 to 76 the symbol Δₙ stands for the whole spacing. We read it so."
    }
    here, elsewhere = ([*compare_entries(x), *clean_ratios(x)] for x in (Cell(), Cell(energy=23.0)))
    entries: dict[str, Statement] = {}
    for row, other in zip(here, elsewhere, strict=True):
        matrix, _, case = row.name.partition(", ")
        key, place = matrix if case else row.place, row.place.replace("App.", "Appendix")
        values = np.array([row.printed, row.mended, row.independent, other.independent])
        if not np.iscomplexobj(values):
            parts = {"": values}
        elif key == "M":  # its diagonal has the real part 1 at every energy
            parts = {"modulus": np.abs(values), "phase": np.angle(values)}
        else:
            parts = {"real part": values.real, "imaginary part": values.imag}
        if key not in entries:
            entries[key] = audit.statement(
                place,
                "formula",
                says=says[key],
                test=f"{matrix} computed independently, against the printed formula, for one cell "
                "at E = 22 cm⁻²",
                control="the computation at E = 23 cm⁻²",
                finding=place,
                should_read=should_read.get(key, ""),
                note=notes.get(key, ""),
            )
        for part, (printed, mended, ours, control) in parts.items():
            entries[key].case(
                ", ".join(filter(None, [case, part])),
                "≈",
                printed,
                ours,
                row.accuracy,
                control=control,
                corrected=None if mended == printed else mended,
            )
