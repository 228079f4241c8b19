"""COPE and back-pressure over 802.11, where each node knows only what it has heard."""
