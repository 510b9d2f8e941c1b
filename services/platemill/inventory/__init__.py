"""Inventory allocation: order plates from the plates, slabs and cast slabs in stock."""
