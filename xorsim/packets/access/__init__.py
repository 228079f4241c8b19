"""Who may send now: the ideal schedulers, and the base class of other access methods."""
