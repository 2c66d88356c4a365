"""The `tscp` command."""
