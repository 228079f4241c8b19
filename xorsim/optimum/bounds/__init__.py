"""Upper bounds from relaxations of the network.

The bound that a search's own prices give is in `master/duality.py`.
"""
