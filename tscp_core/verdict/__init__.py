"""Whether a set of intervals can be trusted: the checks, and what they add up to."""
