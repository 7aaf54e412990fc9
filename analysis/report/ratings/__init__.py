"""The parts of a report that only ratings have."""
