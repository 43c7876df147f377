"""The `boundfree` command. Nothing here is public Python."""
