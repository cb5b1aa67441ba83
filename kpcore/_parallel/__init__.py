"""Running in parallel: on threads or an executor, and in batches."""
