"""The geometry of the box, the search step by step, and the lessons."""
