"""A scenario, one run of it, its outcomes, and the law of its coverage."""
