"""The report and the animation, which replay a run to show it."""
