"""Media, which say which links can run at the same time, and how fast."""
