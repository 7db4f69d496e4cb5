"""The consumer loop that the scorer and the area service share."""
