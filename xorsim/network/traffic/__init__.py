"""Traffic models, which say how a session's data arrives."""
