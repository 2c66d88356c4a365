"""A name that version 1 pickles of the estimator hold. `predictor.py` upgrades them."""


class Forecast:
    """Held cached predictions, which are made again if they are needed."""
