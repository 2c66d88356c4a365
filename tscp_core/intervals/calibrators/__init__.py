"""Calibrators decide how far a model's bands must be widened. `calibrator.py` has the protocol."""
