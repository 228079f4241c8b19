"""XOR network coding across multiple unicast sessions."""

__version__ = "0.1.0"
