"""Published topology files: one reader for each format, and the way from any of them to a Scenario."""
