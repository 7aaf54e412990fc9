"""Scores against bitrate, and the bitrate that one codec saves over another."""
