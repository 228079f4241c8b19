"""HiGHS, and the limits on time and work that a search runs under."""
