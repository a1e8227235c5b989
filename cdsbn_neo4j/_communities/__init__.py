"""The paper: (k, r, sigma)-bitruss communities, on flat arrays in memory. There is no I/O here.

`snapshot_query` is Algorithm 4, and `continuous_query` is Algorithm 5. Both prune by `bounds`, peel the
community of each center with `centers`, and rank what is left with `answers`. docs/paper.md has the whole map.
"""
