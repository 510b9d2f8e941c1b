"""Benchmarks, which are not part of CI. `python -m benchmarks --help` describes those of plan quality."""
