"""The report of a run: one HTML file with the verdict, a player, the figures and the code in words."""
