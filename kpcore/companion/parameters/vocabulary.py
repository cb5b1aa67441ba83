"""The one vocabulary of notebook parameters: each name's type, limits and control.

Values and meanings stand in each notebook's parameters cell. A name that a reader adds there is
typed by its value.
"""

import contextlib
import math
import numbers
from dataclasses import dataclass, replace
from math import pi
from pathlib import Path
from typing import Any, Literal

import numpy as np

from kpcore.companion.parameters import values

Range = tuple[float, float, Any]  # lowest, highest, and the step or "log"
_TINY = 1e-12


_Ours = Literal["number", "angle", "whole", "truth", "numbers", "wholes", "choice", "file"]
_Readers = Literal["text", "list", "tuple", "array", "python"]
_SEQUENCES: dict[str, Any] = {"list": list, "tuple": tuple, "array": np.array}


@dataclass(frozen=True)
class ParameterType:
    """How a parameter is typed, what it may be, and which control it gets."""

    kind: _Ours | _Readers
    label: str
    low: float = -1e12
    high: float = 1e12
    #: The control's range, in units of π for an angle.
    slider: Range | None = None
    #: The label and range where the notebook treats circular barriers, in cm.
    radial: tuple[str, Range] | None = None
    #: A menu's options. Only a "choice" is confined to them.
    options: tuple[Any, ...] = ()
    #: Sets the size of the computation, not the physics; explorers cut it down for a preview.
    size: bool = False
    #: A switch without which this parameter changes nothing in the picture, if the notebook has it.
    needs: str = ""
    meaning: str = ""

    def read(self, name: str, value: Any) -> Any:
        """Return the typed, checked value."""
        try:
            return self._read(value)
        except ValueError as error:
            is_angle = self.kind == "angle" and isinstance(value, float) and math.isfinite(value)
            shown = self.write(value) if is_angle else f"{value!r:.60}"
            raise ValueError(f"{name} = {shown} {error}") from None

    def write(self, value: Any) -> str:
        if self.kind == "python" and value is not None:
            return f"<{type(value).__name__}>"
        return values.as_text(value, self.kind == "angle")

    def for_typed(self, text: Any) -> "ParameterType":
        """This word; or, where its type is open, one that suits the typed text."""
        if self.kind != "python":
            return self
        value = values.guess(text)
        if isinstance(value, list):  # so that arithmetic on it does not repeat or join lists
            value = np.array(value)
        return replace(word_like(self.label, value), meaning=self.meaning)

    def _read(self, value: Any) -> Any:
        if self.kind == "python":
            return value
        if self.kind == "text":
            return str(value)
        if self.kind in _SEQUENCES:
            if isinstance(value, str) or np.ndim(value) == 0 or np.asarray(value).dtype.kind == "U":
                value = [values.number(item) for item in values.items(value, True)]
            return _SEQUENCES[self.kind](value)
        if self.kind == "truth":
            return values.truth(value)
        if self.kind == "choice":
            if (option := str(value).strip().lower()) not in self.options:
                raise ValueError(f"is not one of {', '.join(self.options)}")
            return option
        if self.kind == "file":
            if not isinstance(value, str | Path) or (
                value and not Path(value).expanduser().is_file()
            ):
                raise ValueError("is not a file that exists")
            return str(Path(value).expanduser().resolve()) if value else ""
        if self.kind in ("numbers", "wholes"):
            found = tuple(map(self._scalar, values.items(value, self.kind == "numbers")))
            if len(set(found)) < len(found) or len(found) > 8:
                raise ValueError("must list at most eight values, each once")
            return found
        return self._scalar(value)

    def _scalar(self, value: Any) -> int | float:
        whole = self.kind in ("whole", "wholes")
        result = values.whole(value) if whole else float(values.number(value))
        slack = 1e-12 if self.kind == "angle" else 0
        if result < self.low - slack:
            bound = "positive" if self.low == _TINY else f"at least {self.write(self.low)}"
            raise ValueError(f"is out of range: it must be {bound}")
        if result > self.high + slack:
            raise ValueError(f"is out of range: it must be at most {self.write(self.high)}")
        return result


Word = ParameterType  # kept for old programs


def word_like(name: str, value: Any) -> ParameterType:
    """The word for a reader's own parameter. What cannot be typed on a line is "python"."""
    if isinstance(value, bool | np.bool_):
        return ParameterType("truth", name)
    if isinstance(value, str):
        return ParameterType("text", name)
    with contextlib.suppress(ValueError, TypeError):
        kinds: dict[type, _Readers] = {list: "list", tuple: "tuple", np.ndarray: "array"}
        if type(value) in kinds and (array := np.asarray(value)).ndim == 1:
            plain = array.dtype.kind in "iuf" and 0 < array.size <= 1000
            return ParameterType(
                kinds[type(value)] if plain and np.isfinite(array).all() else "python", name
            )
        whole = isinstance(values.number(value), numbers.Integral)
        return ParameterType("whole" if whole else "number", name, -math.inf, math.inf)
    return ParameterType("python", name)


def _window_edge(label: str) -> ParameterType:
    return ParameterType("angle", label, 0, pi / 2, (0, 0.5, 0.01))


VOCABULARY = {
    "strength": ParameterType(
        "number", "strength U", slider=(1, 60, 0.5), radial=("strength U (1/cm)", (0.5, 12, 0.1))
    ),
    "spacing": ParameterType("number", "spacing a (cm)", _TINY, slider=(0.5, 2, 0.05)),
    "n_barriers": ParameterType(
        "whole", "barriers N", 2, 10**8, (5, 70, 1), ("barriers N", (2, 600, 1))
    ),
    "sigma_u": ParameterType(
        "number",
        "strength disorder σ_u",
        0,
        slider=(0, 10, 0.1),
        radial=("strength disorder σ_u (1/cm)", (0, 3, 0.05)),
    ),
    "sigma_delta": ParameterType(
        "number",
        "spacing disorder σ_Δ (rad)",
        0,
        slider=(0, 0.03, 0.001),
        radial=("spacing disorder σ_Δ (cm)", (0, 0.1, 0.002)),
    ),
    "sigma_scale": ParameterType("number", "disorder, 1 = the paper's", 0, slider=(0.1, 1.5, 0.05)),
    "panel": ParameterType("choice", "panel", options=("all", "centre", "edge", "window", "leak")),
    "correlated": ParameterType("truth", "confine the disorder to the window"),
    "k1": _window_edge("window from k₁/π"),
    "k2": _window_edge("window to k₂/π"),
    "k1_right": _window_edge("right column: k₁/π"),
    "k2_right": _window_edge("right column: k₂/π"),
    "centre": ParameterType("angle", "window's centre k/π", 0, pi / 2, (0.05, 0.5, 0.01)),
    "width": ParameterType("angle", "window's width in k/π", 0.01, pi / 2, (0.02, 0.3, 0.01)),
    "eta": ParameterType("angle", "cross-correlation η/π", -pi / 4, pi / 4, (-0.25, 0.25, 0.01)),
    "k": ParameterType("angle", "Bloch vector k/π", 0, pi, (0, 1, 0.001)),
    "band": ParameterType("whole", "band", 1, 1000, (1, 4, 1)),
    "bands": ParameterType(
        "wholes", "bands", 1, 1000, options=((1,), (2,), (3,), (4,), (1, 2), (2, 3), (1, 2, 3, 4))
    ),
    "l": ParameterType("number", "angular momentum l", 0, 1e6, (0, 100, 0.5)),
    "l_values": ParameterType("numbers", "angular momenta l", 0, 1e6),
    "s": ParameterType("whole", "radial level s", 1, 1000, (1, 6, 1)),
    "s_values": ParameterType(
        "wholes", "radial levels s", 1, 1000, options=((1,), (1, 2), (1, 2, 3), (4, 5, 6))
    ),
    "first_radius": ParameterType("number", "first radius r₁ (cm)", _TINY, slider=(0.5, 30, 0.5)),
    "r_inner": ParameterType("number", "inner wall (cm)", _TINY, slider=(1, 24, 0.5)),
    "r_outer": ParameterType("number", "outer wall (cm)", _TINY, slider=(11, 50, 0.5)),
    "energy": ParameterType(
        "number", "energy q²", _TINY, slider=(70, 300, 1), radial=("energy E (1/cm²)", (1, 90, 0.1))
    ),
    "other_energy": ParameterType("number", "other energy (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "tolerance": ParameterType("number", "tolerance in q²", _TINY, slider=(0.5, 10, 0.5)),
    "level": ParameterType("whole", "level, from 0", 0, 10**6, (0, 69, 1)),
    "as_published": ParameterType("truth", "equation as printed", needs="show_theory"),
    "all_panels": ParameterType("truth", "all panels"),
    "show_theory": ParameterType("truth", "show Eq. 24"),
    "seed": ParameterType("whole", "seed", 0, 2**64, (0, 99, 1)),
    "bins": ParameterType("whole", "energy bins", 1, 100_000, (10, 200, 10)),
    "realisations": ParameterType("whole", "realisations", 1, 10**9, size=True),
    "chain_length": ParameterType("whole", "barriers in the chain", 2, 10**10, size=True),
    "row_percent": ParameterType("whole", "percent of the long row", 1, 100, size=True),
    "points": ParameterType("whole", "points", 4, 10**6, size=True),
    "candidates": ParameterType("whole", "candidates", 1, 10**7, size=True),
    "energy_low": ParameterType("number", "from E (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "energy_high": ParameterType("number", "to E (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "max_leak": ParameterType("number", "largest T allowed", 1e-300, 1, (1e-6, 1, "log")),
    "swept": ParameterType("truth", "swept candidates (off: Gaussian)"),
    "position_error": ParameterType("number", "error in radius (cm)", 0, slider=(0, 0.05, 0.001)),
    "strength_error": ParameterType("number", "error in strength (1/cm)", 0, slider=(0, 1, 0.01)),
    "direction": ParameterType("angle", "direction θ/π", slider=(-1, 1, 0.01)),
    "plate_distance": ParameterType("number", "plate distance (cm)", _TINY, slider=(0.5, 5, 0.1)),
    "wedge_width": ParameterType("number", "wedge width 2ε (rad)", _TINY, slider=(1e-3, 0.1, 1e-3)),
    "wire_radius": ParameterType("number", "wire radius (cm)", _TINY, slider=(0.01, 0.1, 0.005)),
    "drilling_error": ParameterType("number", "drilling error (cm)", 0, slider=(0, 0.1, 0.005)),
    "isolation": ParameterType("number", "no other level within (MHz)", 0, slider=(0, 80, 5)),
    "exponents": ParameterType("numbers", "decay exponents α", 0, 10),
    "fixed_mean": ParameterType("truth", "keep the mean strength"),
    "coupling": ParameterType("number", "antenna's coupling", 1e-100, 1, (1e-4, 1, "log")),
    "offset": ParameterType("number", "antenna's offset, in r₁", 0, 0.9, (0, 0.8, 0.01)),
    "quality": ParameterType("number", "quality factor Q", 1, slider=(100, 1e7, "log")),
    "qualities": ParameterType("numbers", "quality factors Q", 1, options=((300.0, 1e3, 1e4),)),
    "pass_low": ParameterType("number", "pass band from (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "pass_high": ParameterType("number", "pass band to (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "stop_energy": ParameterType("number", "stop energy (1/cm²)", _TINY, slider=(1, 90, 0.1)),
    "barrier_file": ParameterType("file", "barrier file"),
    "geometry": ParameterType("choice", "geometry", options=("ring", "annulus")),
}

#: The paper's symbols, in lower case, and the names that they may stand for.
SYMBOLS = {
    "u": ("strength",),
    "n": ("n_barriers", "band", "bands"),
    "a": ("spacing",),
    "e": ("energy", "energy_low"),
    "nr": ("realisations",),
    "n_r": ("realisations",),
    "r1": ("first_radius", "r_inner"),
    "r_1": ("first_radius", "r_inner"),
    "r2": ("r_outer",),
    "r_2": ("r_outer",),
    "η": ("eta",),
    "σ_u": ("sigma_u",),
    "σ_δ": ("sigma_delta",),
}
