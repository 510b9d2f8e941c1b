"""The sequencing service: from slabs to charges, candidate casts and a selection of them."""
