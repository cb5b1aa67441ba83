"""Reading a clean barrier file, beside np.loadtxt on the same file."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import kpcore as kp
from benchmarks.timing import RADIAL, RADIAL_DISORDER, best, header, row

FORMS = {
    "17 digits, commas": ("%.17g", ",", "position,strength"),
    "3 decimals, tabs": ("%.3f", "\t", "r (cm)\tU (1/cm)"),
    "`np.savetxt`, no header": ("%.18e", " ", ""),
}


def run() -> None:
    sizes = (1000, 100_000)
    header("`from_csv` over `np.loadtxt`", *(f"{size:,} rows" for size in sizes))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "barriers.csv")
        for name, (form, separator, titles) in FORMS.items():
            ratios = []
            for size in sizes:
                chain = kp.random_chain(RADIAL, RADIAL_DISORDER, size, start=5)
                table = np.column_stack([chain.positions, chain.strengths])
                np.savetxt(path, table, form, separator, header=titles, comments="")
                plain = partial(np.loadtxt, path, delimiter=separator, skiprows=int(bool(titles)))
                ratios.append(best(partial(kp.Barriers.from_csv, path), 9) / best(plain, 9))
            row(name, *(f"{ratio:.1f}×" for ratio in ratios))
