"""The area service: minutes from area signals, and hours from those and the scorers' bins."""
