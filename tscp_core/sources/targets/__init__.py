"""The kinds of target: numbers, numbers with detection limits, labels and grades."""
