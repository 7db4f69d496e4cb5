"""Where results and state are kept: Redis for the services, memory for the demo."""
