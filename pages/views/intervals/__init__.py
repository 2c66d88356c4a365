"""The Intervals page's views."""
