"""Tables as people keep them, rearranged to one observation a row with one column of dates."""
