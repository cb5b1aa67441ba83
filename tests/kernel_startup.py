"""nbval's kernels run this first, and then collect garbage as seldom as those of a build."""

import gc

gc.set_threshold(100_000)
