"""How to choose the bin and the trend window."""
