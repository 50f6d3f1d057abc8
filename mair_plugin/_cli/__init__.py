"""The `mair` command."""
