"""Objective measures of frames, one family a module."""
