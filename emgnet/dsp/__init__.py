"""Causal filters and windowing, on NumPy and SciPy alone."""
