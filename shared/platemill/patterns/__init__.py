"""Packing of plates on a sheet, for mother plates and stock alike."""
