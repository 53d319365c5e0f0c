"""Each statement of the papers, defined once: a file per paper.

The monitor judges them on a run, the audit on someone else's run, and `proofs_check` on generated cases.
"""
