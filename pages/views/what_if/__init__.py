"""The What if page's views."""
