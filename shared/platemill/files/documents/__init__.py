"""JSON and YAML documents: from text to plain data, and between plain data and the model."""
