"""The Geometry page's views."""
