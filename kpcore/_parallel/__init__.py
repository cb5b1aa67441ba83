"""Running fast: compiled, on threads or an executor, and in batches."""
