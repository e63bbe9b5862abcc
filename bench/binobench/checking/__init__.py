"""Decide whether a pricer's prices are right. Every command that judges a price does so here.

`options` is the catalogue of test options, and `tolerance` says how near a price must be.
`comparison.compare` sets a pricer's answers against a reference from `references`: the oracle, the
base of a gate, or the original of a replacement. `assessment` uses those to judge a pricer whose
tree is not known in advance, and `validation` to check one that declares its tree.
"""
