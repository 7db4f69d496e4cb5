"""Simulated units with known faults, for trying the diagnosis. Independent of the product's simulator."""
