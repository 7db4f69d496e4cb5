"""The engine for balancing areas."""
