"""Decide whether a pricer's prices are right. Every command that judges a price does so here.

`options` is the catalogue of test options, and `tolerance` says how near a price must be.
`comparison.compare` compares a pricer's answers with a reference from `references`: the oracle, the
base version in a gate, or the original of a replacement. `assessment` judges a pricer whose tree is
not known in advance, and `validation` checks a pricer that declares its tree.
"""
