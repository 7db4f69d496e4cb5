"""Whether a resource is poor, and why."""
