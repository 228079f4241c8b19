"""Nodes, links, sessions and the media that say which links can run together."""
