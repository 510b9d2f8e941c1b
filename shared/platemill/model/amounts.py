"""Plates and their weight, counted together."""

from dataclasses import dataclass

ROUNDING_T = 0.001  # for each plate, since an ERP keeps weights to the kilogram

_DECIMALS = 9  # of a tonne: far below what any rule tells apart, and far above the noise of a subtraction


@dataclass(frozen=True, slots=True, order=True)
class Amount:
    """Some plates and their weight. Of two amounts, the one with more plates is the larger."""

    plates: int = 0
    tonnes: float = 0

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.plates + other.plates, round(self.tonnes + other.tonnes, _DECIMALS))

    def __sub__(self, other: "Amount") -> "Amount":
        return Amount(self.plates - other.plates, round(self.tonnes - other.tonnes, _DECIMALS))

    def __bool__(self) -> bool:
        return bool(self.plates or self.tonnes)

    def __str__(self) -> str:
        return f"{self.plates:,} plate{'s' * (self.plates != 1)} ({self.tonnes:,.3f} t)"

    def beyond(self, other: "Amount") -> "Amount":
        """By how much it exceeds the other, in each unit."""
        difference = self - other
        return Amount(max(0, difference.plates), max(0, difference.tonnes))


NOTHING = Amount()


@dataclass(frozen=True, slots=True, kw_only=True)
class Production:
    """Released order plates, and what the shop has reported of them. Those with no report count as planned."""

    planned: Amount = NOTHING
    made: Amount = NOTHING
    scrapped: Amount = NOTHING
    not_made: Amount = NOTHING
    stocked: Amount = NOTHING  # made, but sent to stock

    @property
    def lost(self) -> Amount:
        """The plates that the order will not get."""
        return self.scrapped + self.not_made + self.stocked

    @property
    def good(self) -> Amount:
        """The plates that are made, or still to come."""
        return self.planned - self.lost

    @property
    def unreported(self) -> Amount:
        """The plates of which the shop has said nothing yet."""
        return self.good - self.made

    def __str__(self) -> str:
        parts = {"made": self.made, "scrapped": self.scrapped, "not made": self.not_made, "sent to stock": self.stocked}
        reported = ", ".join(f"{amount.plates:,} {words}" for words, amount in parts.items() if amount)
        return f"{self.planned}: {reported}" if reported else str(self.planned)

    def __add__(self, other: "Production") -> "Production":
        return Production(**{name: getattr(self, name) + getattr(other, name) for name in self.__slots__})

    def __sub__(self, other: "Production") -> "Production":
        return Production(**{name: getattr(self, name) - getattr(other, name) for name in self.__slots__})
