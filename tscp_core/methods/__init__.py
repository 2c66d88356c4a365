"""Residual matrix in, box out. NumPy only."""
