"""Prove, test or refute the statements of the four papers."""
