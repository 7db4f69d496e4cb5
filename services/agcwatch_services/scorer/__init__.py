"""The service that scores resources."""
