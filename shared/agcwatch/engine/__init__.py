"""Samples to ticks to windows, on blocks of ticks × resources, with state that can be saved."""
