"""The ways in which rows get their intervals: a class each, behind the `Issuer` protocol."""
