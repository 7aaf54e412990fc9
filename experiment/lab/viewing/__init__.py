"""`pairlab view`: looking at stimuli or clips in the real window, with nothing stored."""
