"""A name that version 1 pickles of the estimator hold. `predictor.py` upgrades them."""


class Forecast:
    """A placeholder for the cached predictions in old pickles, which are made again if needed."""
