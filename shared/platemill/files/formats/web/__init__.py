"""Tables in web pages and web archives, which many programs export under the suffix .xls."""
