"""What the report and the lab have in common: the stage, its panels, and the making of a page."""
