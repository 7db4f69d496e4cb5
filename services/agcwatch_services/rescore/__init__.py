"""Scoring a range again from what Kafka holds, and comparing it with the store."""
