"""Kafka topics, which are known by their offsets."""
