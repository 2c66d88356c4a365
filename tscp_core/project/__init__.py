"""A table with every setting, in one file that outlives library versions."""
