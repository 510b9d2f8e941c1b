"""The order book and the stock: how events and releases change them, and how they are stored."""
