"""Runs and their deadline, the method that they follow, order events and the operators' API."""
