"""Reduction of coding artifacts: three filters, and the quality control that chooses among them."""
