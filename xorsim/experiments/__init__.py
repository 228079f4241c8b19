"""Sweeps: many runs over settings, scenario values and seeds, and their statistics."""
