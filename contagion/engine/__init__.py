"""The mathematics, as pure functions on numpy arrays.

One orientation holds everywhere: `claims[k, i, j]` is what bank `j` owes bank `i` in network `k`. Rows lend.
Results have the shape `(networks, cases, banks)`, where a case is one shock at one recovery rate.
"""
