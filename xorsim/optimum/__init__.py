"""The linear program of a network: its optimum, its rate region, and the code within a run's flows.

`master/` solves the program, with columns from `paper/` or `next_hop/`. `bounds/` has the relaxations.
"""
