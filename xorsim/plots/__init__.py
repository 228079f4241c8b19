"""Figures, the animation and the report."""

from xorsim.plots.environment import import_matplotlib

import_matplotlib()
