"""Results as sentences, tables for readers, and files."""
