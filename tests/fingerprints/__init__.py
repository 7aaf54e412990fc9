"""A fingerprint of each step's pixels, so that no step changes them without raising its `revision`.

To record the fingerprints of a new step or a new revision: python -m tests.fingerprints
"""
