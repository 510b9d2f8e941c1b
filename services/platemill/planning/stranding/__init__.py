"""An order by weight is stranded when no whole plates can meet its remainder. A draft is mended so that none is."""
