"""The columns of next-hop codes, and the pricing that finds them.

A *part* is what a transmission carries for one receiver: an XOR of k sessions has k parts, and an uncoded hop
has one. `coding/next_hop_table.py` defines parts, holdings and pools.
"""
