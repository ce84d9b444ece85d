"""Lower bounds: numba kernels behind thin typed functions, and the run control that all solvers share. Private."""
