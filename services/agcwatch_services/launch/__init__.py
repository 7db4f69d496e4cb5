"""Puts services together into a process."""
