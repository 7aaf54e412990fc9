"""Votes in, numbers out."""
