"""Packets whose next transmission is decided as they go, on links that may lose them."""
