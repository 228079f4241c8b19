"""The policies, and what else of the algorithm the two engines share."""
