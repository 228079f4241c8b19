"""The linear program of next-hop codes."""
