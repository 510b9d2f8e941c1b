"""Runs: their queue, their deadline, their jobs on NATS and their saved plans."""
