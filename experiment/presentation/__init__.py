"""What observers see, as rectangles and text. The lab and the browser both draw from this."""
