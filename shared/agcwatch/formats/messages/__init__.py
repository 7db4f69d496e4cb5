"""Kafka messages: samples in, rows out."""
