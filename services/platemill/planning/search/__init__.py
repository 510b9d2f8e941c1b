"""The large-neighbourhood search that improves a plan, part by part."""
