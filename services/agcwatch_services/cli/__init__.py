"""The `agcwatch` command."""
