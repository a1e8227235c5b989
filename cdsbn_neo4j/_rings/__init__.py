"""Finding rings: groups of users who share more items than chance allows. There is no I/O here.

`chance` says how likely each edge is, and `lockstep` does so for users who act at the same time. `seeds`
clusters the users and items that look alike, and `search` grows each seed into the block with the most
bits near it. `finder` puts these together. docs/rings.md gives the method.
"""
