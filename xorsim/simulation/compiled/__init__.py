"""The compiled engine: the rounds of the SimPy engine in one loop, with messages that arrive at once."""
