"""The statistics of ratings: ACR, ACR-HR, DCR and CCR."""
