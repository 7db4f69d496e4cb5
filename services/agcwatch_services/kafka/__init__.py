"""Clients for Kafka, and its topics."""
