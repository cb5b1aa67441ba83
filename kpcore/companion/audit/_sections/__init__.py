"""The tests of the paper's statements, in its order. Each section's `check` enters its own."""
