"""The plant's rules, each written once: geometry, the plan checker, metrics and value."""
