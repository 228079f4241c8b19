"""Importing topologies: `formats` and `tables` read a file, and `building` makes a scenario of it."""
