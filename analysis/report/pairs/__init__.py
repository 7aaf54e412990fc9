"""The parts of a report that only paired comparisons have."""
