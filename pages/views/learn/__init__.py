"""The Learn page's lessons and glossary."""
