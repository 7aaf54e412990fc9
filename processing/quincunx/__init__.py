"""Quincunx sampling and its restoration (Drynkin, Nabokov and Tsareva 2019)."""
