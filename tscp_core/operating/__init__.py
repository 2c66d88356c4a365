"""Where a process may be run: constraints on its inputs, a search, a map and a window."""
