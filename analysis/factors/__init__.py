"""Main effects, interactions and differences between the levels of factors, for pairs and ratings alike."""
