"""The Lagrangian upper bound: put a multiplier on whatever ties zones together, and solve each zone alone.

Any multipliers give a valid bound. Good ones are found by replacing each maximum with a soft maximum, which makes
the bound smooth, and cooling its temperature. Equations are cited by their labels in docs/solver-bound.md.
"""
