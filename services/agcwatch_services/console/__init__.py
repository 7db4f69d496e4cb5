"""The read-only console and HTTP API. ``server.start_console`` is the way in."""
