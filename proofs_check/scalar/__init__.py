"""Proofs of claims about a few numbers: identities by SymPy, inequalities by branch-and-bound."""
