"""The compiled rounds of next-hop codes."""
