"""One row's intervals as its inputs move."""
