"""Each figure's sliders: the parameter, its stops, and what they teach."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Slider:
    parameter: str
    label: str
    #: Values as typed, between spaces.
    stops: str
    watch: str
    #: Caps on the size parameters, where ten figures at full size would take too long.
    sizes: Mapping[str, int] = field(default_factory=dict)
    #: For a further picture: ends the names of its file, its `compute` and its `draw`.
    suffix: str = ""

    @property
    def origin(self) -> str:
        """Whose value the slider rests at. The paper gives none for these."""
        ours = ("seed", "chain_length", "energy", "stop_energy")
        return "default" if self.parameter in ours else "paper"

    @property
    def recipe(self) -> tuple[object, ...]:
        """What its frames depend on. The words beside them can change for free."""
        return self.parameter, self.stops, self.sizes, self.suffix


_U, _N, _R = "barrier strength U", "barriers N", "inner wall r₁ (cm)"
_SIGMA_U, _SIGMA_DELTA = "strength disorder σ_u", "gap disorder σ_Δ"
_K1, _ETA = "window's edge k₁", "cross-correlation η"

_STRENGTHS = "0 5 10 15 25 40 60 100 200 400"
_RING_SIGMAS = "0.5 1 1.5 2 3 4 5 6 7 8"
_RADIAL_SIGMAS = "0.1 0.2 0.3 0.4 0.6 0.8 1 1.2 1.4 1.6"
_RADIAL_EDGES = "0.2pi 0.22pi 0.25pi 0.28pi 0.31pi 0.34pi 0.37pi 0.4pi 0.42pi 0.44pi"
_ETAS = "0.025pi 0.05pi 0.075pi 0.1pi 0.125pi 0.15pi 0.175pi 0.2pi 0.225pi 0.25pi"
_SEEDS = "0 1 2 3 4 5 6 7 8 9"
_CHAIN = {"chain_length": 2**17}

SLIDERS: dict[str, list[Slider]] = {
    "fig01": [
        Slider(
            "strength",
            _U,
            _STRENGTHS,
            "Without barriers the bands touch. Stronger ones lift the bottom of each band, and "
            "leave its top where it is.",
        ),
        Slider(
            "n_barriers",
            _N,
            "20 23 26 29 32 34 35 36 39 42",
            "Each band holds N levels, and its top rises as N². Only an even N has a level at the"
            " edge, k = −π.",
        ),
    ],
    "fig02": [
        Slider(
            "k",
            "Bloch vector k",
            "0 0.15pi 0.3pi 15pi/35 0.6pi 0.7pi 0.8pi 0.9pi 0.95pi 1pi",
            "Towards the top of the band the wave withdraws from the barriers, until it has a "
            "node on each.",
        ),
        Slider(
            "strength",
            _U,
            "0 2 5 10 15 25 40 60 100 200",
            "Without barriers the density is flat. Stronger ones press it into the wells, and "
            "every well keeps the same share.",
        ),
    ],
    "fig03": [
        Slider(
            "sigma_u",
            _SIGMA_U,
            "2 2.5 3 3.5 4 4.5 5 6 7 8",
            "λ rises across the band, most at its bottom. At the very top the wave has nodes on "
            "the barriers, and nothing changes.",
            {"chain_length": 2**19},
        ),
        Slider(
            "sigma_delta",
            _SIGMA_DELTA,
            "0.004 0.005 0.006 0.007 0.009 0.011 0.013 0.015 0.018 0.021",
            "Unequal gaps lift the top of the band, which unequal strengths cannot reach.",
            {"chain_length": 2**19},
        ),
    ],
    "fig04": [
        Slider(
            "k1",
            _K1,
            "0.36pi 0.38pi 0.4pi 0.42pi 0.43pi 0.44pi 0.45pi 0.46pi 0.47pi 0.48pi",
            "The variance is fixed, so a narrower window localises fewer energies, and those more"
            " strongly.",
            _CHAIN,
        ),
        Slider(
            "sigma_u",
            _SIGMA_U,
            _RING_SIGMAS,
            "Weak disorder keeps λ close to the window. Stronger disorder raises it, and it "
            "spills far over the edges.",
            _CHAIN,
        ),
    ],
    "fig05": [
        Slider(
            "k2",
            "window's edge k₂",
            "0.37pi 0.38pi 0.39pi 0.4pi 0.42pi 0.44pi 0.46pi 0.48pi 0.49pi 0.5pi",
            "The window and its mirror image grow towards each other, and join at k₂ = π/2.",
            _CHAIN,
        ),
        Slider(
            "eta",
            _ETA,
            _ETAS,
            "The curves for +η and −η part: whichever rises in one window falls in the other.",
            _CHAIN,
        ),
    ],
    "fig06": [
        Slider(
            "sigma_delta",
            _SIGMA_DELTA,
            "0 0.002 0.004 0.005 0.007 0.008 0.01 0.012 0.014 0.016",
            "Without gap disorder η has nothing to correlate, and the three curves agree. With it"
            " they part, and side peaks grow.",
            _CHAIN,
        )
    ],
    "fig07": [
        Slider(
            "sigma_u",
            _SIGMA_U,
            _RING_SIGMAS,
            "The dips around the windows deepen and widen. The bottom row's fall at the top of "
            "the band comes from Eq. 34 as printed, and stays.",
            {"realisations": 600},
        )
    ],
    "fig08": [
        Slider(
            "seed",
            "seed",
            _SEEDS,
            "Each seed picks its rings from another ensemble. The green curves, for which they "
            "are picked, keep their dips; the others vary widely.",
        )
    ],
    "fig09": [
        Slider(
            "sigma_u",
            _SIGMA_U,
            _RING_SIGMAS,
            "The state shrinks from the whole ring to a few wells. Each stop picks its best ring "
            "anew, so the shape can jump.",
        ),
        Slider(
            "seed",
            "seed",
            _SEEDS,
            "Even the best of a thousand rings is a matter of luck: follow 1/P in the title. "
            "Nearly always the state lies on the seam, where the random sequence's ends meet.",
        ),
    ],
    "fig10": [
        Slider(
            "sigma_delta",
            _SIGMA_DELTA,
            "0.003 0.005 0.007 0.01 0.013 0.016 0.018 0.021 0.023 0.025",
            "With Eq. 34 as printed, the fall moves to lower energies with the dashed threshold. "
            "The exact states, further down, have no such fall.",
            {"realisations": 600},
        )
    ],
    "fig11": [
        Slider(
            "r_inner",
            _R,
            "2 6 10 13 15 17 18 19 20 21",
            "At first nothing moves, because the waves keep away from the centre. A narrow "
            "annulus then lifts s = 2 far above s = 1.",
        ),
        Slider(
            "strength",
            _U,
            _STRENGTHS,
            "Strong barriers flatten the bands, until the two radial levels no longer share any "
            "energy.",
        ),
    ],
    "fig12": [
        Slider(
            "r_inner",
            _R,
            "6 10 12 14 15 16 17 18 19 20",
            "The ring stays the same, so both patterns keep their heights. That of s = 2 moves up"
            " in energy: the windows part first, and then the whole bands.",
        )
    ],
    "fig13": [
        Slider(
            "sigma_u",
            _SIGMA_U,
            "0.5 1 1.5 2 2.5 3 3.5 4 4.5",
            "On the right a faint, extended state gathers on one side, the same for every s. Each"
            " stop picks its best ring anew.",
        ),
        Slider(
            "r_inner",
            _R,
            "4 6 8 10 12 14 16 18 20",
            "The waves avoid the centre, so a small wall changes nothing. A large one squeezes "
            "the ridges, and leaves the direction alone.",
        ),
    ],
    "fig14": [
        Slider(
            "sigma_u",
            _SIGMA_U,
            _RADIAL_SIGMAS,
            "Eq. 24 is for weak disorder. As σ_u grows, the curves fall short of it, most of all "
            "at the bottom of band 1.",
            {"chain_length": 2**16},
        ),
        Slider(
            "k1",
            _K1,
            _RADIAL_EDGES,
            "One window in k selects a range of energies in every band, and all four narrow "
            "together.",
            {"chain_length": 2**16},
        ),
    ],
    "fig15": [
        Slider(
            "strength",
            "strength U (1/cm)",
            "0 1 2 4 6 9 13 20 30 50",
            "Gaps open from nothing, and each band shrinks towards its fixed top at (nπ/a)².",
        ),
        Slider(
            "spacing",
            "spacing a (cm)",
            "0.8 0.85 0.9 0.95 1 1.1 1.2 1.3 1.4 1.5",
            "The tops of the bands fall as 1/a²: the spacing sets the scale of the energies.",
        ),
    ],
    "fig16": [
        Slider(
            "chain_length",
            _N,
            "2**11 2**12 2**13 2**14 2**15 2**16 2**17 2**18 2**19 2**20",
            "A short sample is noisy, and l = 50 pays for tunnelling out of the centre. In a long"
            " one the four curves merge.",
        )
    ],
    "fig17": [
        Slider(
            "energy",
            "energy E (1/cm²)",
            "14 16 18 20 22 24 26 29 33 38",
            "The shares in the legend: nearly all is reflected in the gap below 16 cm⁻², and most"
            " passes inside the band.",
        ),
        Slider(
            "stop_energy",
            "E in (b) (1/cm²)",
            "18 19 21 23 25 28 31 33 35 37",
            "As the red line enters the window in (d), the wave in (b) draws back from the outer "
            "barriers. It reaches further as E rises, and is free again beyond the window.",
            suffix="_wave",
        ),
    ],
    "fig18": [
        Slider(
            "n_barriers",
            _N,
            "4 6 10 15 20 25 30 40 50 60",
            "A few barriers give only fringes. With more, the stop band emerges from them and "
            "deepens.",
            {"realisations": 500},
        ),
        Slider(
            "sigma_u",
            _SIGMA_U,
            _RADIAL_SIGMAS,
            "The stop band deepens, most in band 1. The fringes outside it belong to the clean "
            "annulus, and in the higher bands they stay.",
            {"realisations": 500},
        ),
    ],
    "fig19": [
        Slider(
            "k1",
            _K1,
            _RADIAL_EDGES,
            "A narrower window stops fewer energies, and its middle gets deeper.",
            {"realisations": 250},
        ),
        Slider(
            "l",
            "angular momentum l",
            "0 2 4 6 8 10 12 14 16 18",
            "Small l changes little. Near √E·r₁, about 9 at the bottom of band 1, the "
            "transmission plunges; the higher bands hold out longer.",
            {"realisations": 250},
        ),
    ],
    "fig20": [
        Slider(
            "eta",
            _ETA,
            _ETAS,
            "η tilts the stop band: what one side gains the other loses, and the curves cross in "
            "the middle.",
            {"realisations": 150},
        ),
        Slider(
            "sigma_delta",
            _SIGMA_DELTA,
            "0 0.005 0.01 0.015 0.02 0.025 0.03 0.035 0.04 0.05",
            "Strength disorder alone fades in the higher bands. Gap disorder does not, and it "
            "also parts the three curves.",
            {"realisations": 150},
        ),
    ],
}
