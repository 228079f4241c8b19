"""Policies, weights, plans and the four phases of a round, as pure functions over arrays."""
