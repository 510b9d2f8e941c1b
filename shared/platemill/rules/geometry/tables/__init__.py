"""The geometry as the solvers, the bound and the diagnosis read it: a day's orders, and the sheets for them.

The checker reads none of this. It judges by the scalar rules of the parent package, and tests hold the tables to it.
"""
