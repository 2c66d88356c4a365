"""Filling in the settings that the user left open, from what the table shows."""
