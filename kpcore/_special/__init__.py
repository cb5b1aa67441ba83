"""Special functions: Bessel functions, the waves of a well, and power spectra."""
