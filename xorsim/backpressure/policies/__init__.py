"""Policies, which put a price on each queue and so decide where data goes."""
