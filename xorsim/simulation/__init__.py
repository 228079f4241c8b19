"""The two engines that run back-pressure, and the results that they give."""
