"""The plant: its machines, their limits and its targets. Limits include their ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

from platemill.model.objective import Objective, Targets

DAY_MIN = 24 * 60


@dataclass(frozen=True, slots=True, kw_only=True)
class AllowanceRow:
    """Allowances for the mother plates that it matches. A trim or crop that it does not give is the cutting line's."""

    max_thickness_mm: float = 0
    max_width_mm: int = 0
    conditions: tuple[str, ...] = ()  # none matches all
    edge_trim_mm: int | None = None
    end_crop_mm: int | None = None
    thickness_adder_mm: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Cutting:
    """What the cutting line can do with a mother plate or a stock plate."""

    edge_trim_mm: int = 0
    end_crop_mm: int = 0
    kerf_mm: int = 0
    max_plates: int = 0
    max_orders: int = 0
    max_width_spread_mm: int = 0
    max_abreast: int = 0
    max_mosaic_thickness_mm: float = 0
    min_surplus_length_mm: int = 0
    max_surplus_length_mm: int = 0
    min_surplus_width_mm: int = 0
    min_yield: float = 0
    allowances: tuple[AllowanceRow, ...] = ()  # the first row that matches applies


@dataclass(frozen=True, slots=True, kw_only=True)
class CastingSpeed:
    """How fast a strand up to this thickness may run."""

    max_thickness_mm: float = 0
    min_m_min: float = 0
    max_m_min: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Caster:
    id: str
    strands: int
    thicknesses_mm: tuple[float, ...] = ()
    min_width_mm: int = 0
    max_width_mm: int = 0
    max_width_gap_mm: int = 0
    min_charges: int = 0
    max_charges: int = 0
    min_charge_t: float = 0
    max_charge_t: float = 0
    capacity_charges: int = 0
    target_charges: int = 0
    min_slabs_per_cast_slab: int = 0
    max_slabs_per_cast_slab: int = 0
    min_cast_slab_length_mm: int = 0
    max_cast_slab_length_mm: int = 0
    max_charge_gap_mm: int = 0
    max_cast_gap_mm: int = 0
    # The length that each strand loses: for each slab, at the ends of a cast, and at a change of grade set.
    torch_kerf_mm: int = 0
    head_crop_mm: int = 0
    tail_crop_mm: int = 0
    transition_mm: int = 0
    setup_min: int = 0  # between two casts
    speeds: tuple[CastingSpeed, ...] = ()  # the first row that matches applies


@dataclass(frozen=True, slots=True, kw_only=True)
class GradeSet:
    """Grades that may share a charge. A charge limit of 0 leaves the caster's in force."""

    id: str
    grades: tuple[str, ...] = ()
    followed_by: tuple[str, ...] = ()
    refiners: tuple[str, ...] = ()
    min_charges: int = 0
    max_charges: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class SlabLimit:
    max_thickness_mm: float = 0
    min_width_mm: int = 0
    max_width_mm: int = 0
    min_length_mm: int = 0
    max_length_mm: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class PlateLimit:
    """Mother-plate lengths. A row that names casters or slab thicknesses holds for those alone."""

    max_thickness_mm: float = 0
    max_width_mm: int = 0
    min_length_mm: int = 0
    max_length_mm: int = 0
    casters: tuple[str, ...] = ()
    slab_thicknesses_mm: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Mill:
    """A rolling mill. In both of its tables, the first row that matches applies."""

    id: str
    target_t: float = 0
    capacity_t: float = 0
    scale_loss: float = 0
    min_reduction: float = 0
    min_broadening: float = 0
    max_broadening: float = 0
    min_plate_width_mm: int = 0
    slab_limits: tuple[SlabLimit, ...] = ()
    plate_limits: tuple[PlateLimit, ...] = ()
    excluded_conditions: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Refiner:
    id: str
    capacity_charges: int = 0
    target_charges: int = 0
    process_min: int = 0  # for one charge


@dataclass(frozen=True, slots=True, kw_only=True)
class Facility:
    id: str
    capacity_t: float = 0
    target_t: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Substitution:
    """Stock of `grade` also serves orders of these grades: one way, and not transitive."""

    grade: str
    serves: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class GradeAlias:
    """Other names by which customers order one of the plant's grades."""

    grade: str
    names: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class GradeSuffix:
    """An ending of a grade's name that stands for a condition, as `+N` does in `S355J2+N`."""

    suffix: str
    condition: str = ""  # empty if the plant makes such plates like any others


@dataclass(frozen=True, slots=True, kw_only=True)
class Converter:
    id: str
    process_min: int = 0  # for one charge


@dataclass(frozen=True, slots=True, kw_only=True)
class Downtime:
    """A time in which a converter, refiner or caster does nothing."""

    unit: str
    start_min: int = 0
    end_min: int = 0
    plan_date: date | None = None  # the day from whose start its minutes count, if that is not the plant's

    def counted_from(self, plan_date: date) -> "Downtime | None":
        """What is left of it from the start of this day on, in that day's minutes."""
        if not self.plan_date or self.plan_date == plan_date:
            return self
        passed_min = DAY_MIN * (plan_date - self.plan_date).days
        start_min, end_min = max(0, self.start_min - passed_min), self.end_min - passed_min
        return replace(self, start_min=start_min, end_min=end_min, plan_date=plan_date) if end_min > 0 else None


@dataclass(frozen=True, slots=True, kw_only=True)
class MeltShop:
    """What a timetable needs. Minutes count from the start of the plan's day."""

    horizon_min: int = 0  # by which every step ends
    transfer_min: int = 0  # from one step to the next
    max_wait_min: int = 0  # on top of each transfer
    converters: tuple[Converter, ...] = ()
    downtimes: tuple[Downtime, ...] = ()
    day_start: str = ""  # the time of day at minute 0, as HH:MM; midnight if empty

    @property
    def day_start_min(self) -> int:
        """The minutes from midnight to minute 0."""
        hours, _, minutes = (self.day_start or "0:00").partition(":")
        return 60 * int(hours) + int(minutes)

    def clock_time(self, minute: int) -> str:
        """The time of day at this minute of the plan, such as 14:30, or 02:10+1 on the day after the plan's date."""
        days, minutes = divmod(self.day_start_min + minute, DAY_MIN)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f"+{days}" if days else "")

    def clock_times(self, start_min: int, end_min: int) -> str:
        """A stretch of time in words, such as "from 14:30 to 15:10"."""
        return f"from {self.clock_time(start_min)} to {self.clock_time(end_min)}"


@dataclass(frozen=True, kw_only=True)
class Plant:
    name: str = ""
    plan_date: date | None = None
    rush_days: int = 0
    density_t_m3: float
    max_surplus_ratio: float = 0
    max_surplus_slab_ratio: float = 1
    cutting: Cutting
    casters: tuple[Caster, ...] = ()
    grade_sets: tuple[GradeSet, ...] = ()
    sensitive_grades: tuple[str, ...] = ()
    mills: tuple[Mill, ...] = ()
    refiners: tuple[Refiner, ...] = ()
    facilities: tuple[Facility, ...] = ()
    substitutions: tuple[Substitution, ...] = ()
    grade_aliases: tuple[GradeAlias, ...] = ()
    grade_suffixes: tuple[GradeSuffix, ...] = ()
    objective: Objective = field(default_factory=Objective)
    targets: Targets = field(default_factory=Targets)
    time_zone: str = ""  # an IANA name
    melt_shop: MeltShop | None = None  # with one, every plan has a timetable

    @cached_property
    def caster_by_id(self) -> dict[str, Caster]:
        return {caster.id: caster for caster in self.casters}

    @cached_property
    def grade_set_by_id(self) -> dict[str, GradeSet]:
        return {grade_set.id: grade_set for grade_set in self.grade_sets}

    @cached_property
    def mill_by_id(self) -> dict[str, Mill]:
        return {mill.id: mill for mill in self.mills}

    @property
    def unit_ids(self) -> list[str]:
        """The ids of the converters, refiners and casters, by which steps and downtimes name them."""
        converters = self.melt_shop.converters if self.melt_shop else ()
        return [each.id for each in converters] + [each.id for each in self.refiners] + list(self.caster_by_id)

    def with_downtimes(self, added: Sequence[Downtime] = (), *, removed: Sequence[Downtime] = ()) -> "Plant":
        """A plant without a melt shop has no downtimes, and stays as it is."""
        if not (shop := self.melt_shop) or not (added or removed):
            return self
        kept = (each for each in shop.downtimes if each not in removed and each not in added)
        return replace(self, melt_shop=replace(shop, downtimes=(*kept, *added)))

    def today(self) -> date:
        """The date at the plant now. If the plant names no time zone, this machine's is used."""
        return datetime.now(ZoneInfo(self.time_zone) if self.time_zone else None).date()

    def dated(self, plan_date: date) -> "Plant":
        """The plant with this date in place of its own. The downtimes that name no day become this day's."""
        if not (shop := self.melt_shop):
            return replace(self, plan_date=plan_date)
        downtimes = tuple(filter(None, (each.counted_from(plan_date) for each in shop.downtimes)))
        return replace(self, plan_date=plan_date, melt_shop=replace(shop, downtimes=downtimes))

    def as_of(self, plan_date: date) -> "Plant":
        """The plant on a day that need not be its own. The downtimes that name no day stay with its own, if any."""
        if not (shop := self.melt_shop) or self.plan_date == plan_date:
            return self.dated(plan_date)
        downtimes = tuple(replace(each, plan_date=each.plan_date or self.plan_date) for each in shop.downtimes)
        return replace(self, melt_shop=replace(shop, downtimes=downtimes)).dated(plan_date)

    def tonnes(self, thickness_mm: float, width_mm: float, length_mm: float) -> float:
        return thickness_mm * width_mm * length_mm * self.density_t_m3 / 1e9

    def grades_served(self, stock_grade: str) -> tuple[str, ...]:
        """The grades of the orders that stock of this grade may fill, its own first."""
        others = (grade for row in self.substitutions if row.grade == stock_grade for grade in row.serves)
        return tuple(dict.fromkeys((stock_grade, *others)))
