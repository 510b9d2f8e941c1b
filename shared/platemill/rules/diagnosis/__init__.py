"""Why an order cannot be made, or was not."""
