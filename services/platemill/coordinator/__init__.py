"""The service that keeps the order book, and runs the planning method over NATS under a deadline."""
