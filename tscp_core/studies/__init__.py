"""Scenarios and what is done with them: one run, many trials, intervals, lessons."""
