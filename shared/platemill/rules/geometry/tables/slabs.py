"""The slabs that a day can bring to its mills, from casters and from stock: rules S1, C4 and C5."""

from typing import NamedTuple

from platemill.model.plant import Mill
from platemill.rules.geometry.rolling import Route


class SlabRange(NamedTuple):
    """Slabs of one thickness that a mill takes, at every width and length within these limits."""

    mill: Mill
    caster: str  # none for stock
    thickness_mm: float
    min_width_mm: int
    max_width_mm: int
    min_length_mm: int
    max_length_mm: int

    @classmethod
    def of(cls, route: Route, min_length_mm: int, max_length_mm: int) -> "SlabRange":
        """Those of these lengths that the route's mill takes, which may be none. It must take the cross-section."""
        row = route.slab_limit()
        assert row is not None
        return cls(
            mill=route.mill,
            caster=route.caster,
            thickness_mm=route.thickness_mm,
            min_width_mm=route.width_mm,
            max_width_mm=route.width_mm,
            min_length_mm=max(1, min_length_mm, row.min_length_mm),
            max_length_mm=min(max_length_mm, row.max_length_mm),
        )

    @property
    def route(self) -> Route:
        """That of the narrowest slabs."""
        return Route(self.mill, self.thickness_mm, self.min_width_mm, self.caster)
