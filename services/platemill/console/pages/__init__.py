"""The pages. Each handler takes a visit, asks the coordinator, and fills a template."""
