"""Doubts of what the plates are: another column may hold their grade, or other columns their sizes."""

from dataclasses import replace

from platemill.files.cells.numbers import MM_PER, USUAL_MM
from platemill.files.cells.sizes import split_sizes
from platemill.files.columns.sample import MOST, times
from platemill.files.doubts.evidence import Evidence
from platemill.files.errors import quoted
from platemill.files.headers.headings import Heading, unit_within
from platemill.files.headers.schema import DIMENSIONS, STOCK, WEIGHTS

_NOT_A_SIZE = {"min", "max", "from", "tolerance", "coupon_mm"}
_SMALLER = 0.9  # by volume: beyond what lies between a nominal size and a measured one
_THINNEST_SLAB_MM = 120


def doubt_grade(cells: Evidence) -> None:
    grade = cells.read("grade")
    resolve = cells.context.grades.resolve
    if grade and not cells.is_said("grade") and not cells.sample.share(grade, resolve):
        for heading in (heading for heading in cells.unread if cells.sample.share(heading, resolve) >= 0.5):
            message = f"holds the plant's grades, while {quoted(grade.text)}, which would be read, holds none"
            cells.ask([heading], message, cells.reading(replace(heading, column="grade")))


def doubt_sizes(cells: Evidence) -> None:
    """A plate is cut from something larger, so it is a smaller set of sizes that competes with the one read."""
    sample = cells.sample
    read = cells.table.headings
    rivals = {} if cells.is_said("size", *DIMENSIONS) else _rivals(cells)
    ours_t = sample.plates_t(read)
    theirs_t = sample.plates_t(read | rivals)
    smaller = cells.where(a and b and b < _SMALLER * a for a, b in zip(ours_t, theirs_t, strict=True))
    thicknesses = [sample.usual_mm(sizes["thickness_mm"]) for sizes in (read, read | rivals)]
    is_slab = thicknesses[0] >= _THINNEST_SLAB_MM > thicknesses[1]
    pairs = (pair for c in rivals for pair in zip(sample.sizes_mm(read[c]), sample.sizes_mm(rivals[c]), strict=True))
    is_part = all(theirs <= ours / _SMALLER for ours, theirs in pairs if ours and theirs)
    if not rivals or not ((smaller and is_part) or (is_slab and cells.context.schema is not STOCK)):
        return
    count = cells.read("quantity")
    weights = [heading for column in WEIGHTS for heading in cells.table.choice.header.candidates.get(column, ())]
    ours, theirs = (
        any(sample.as_weight_of(w, times(plates_t, sample.counts(count)) if count else plates_t) for w in weights)
        for plates_t in (ours_t, theirs_t)
    )
    headings = list({h.index: replace(h, column="size") if h.size_order else h for h in rivals.values()}.values())
    is_left = cells.context.schema is STOCK and any("open" in cells.senses(heading) for heading in headings)
    is_likely = is_left or (not ours and (theirs or (len(rivals) > 1 if cells.context.schema is STOCK else is_slab)))
    # Where one cell holds several sizes, no mapping can replace only some of them.
    if is_likely and (len(rivals) == len(DIMENSIONS) or not any(read[column].size_order for column in rivals)):
        ((label, keys),) = cells.reading(*headings).items()
        keys["unread"] = sorted({read[column].text for column in rivals})
        names = ", ".join(quoted(heading.text) for heading in headings)
        cells.ask(headings, f"{names} may be the true sizes, in place of the larger ones read", {label: keys}, smaller)
    elif is_likely or not ours:
        cells.warn(headings[0], f"if it is the true size, name it as {headings[0].column} with --mapping")


def _rivals(cells: Evidence) -> dict[str, Heading]:
    """For each size, the unread column with the smallest usual values whose header or cells say that it is one."""
    sample = cells.sample
    found: dict[str, Heading] = {}
    for heading in cells.unread:
        if cells.context.schema is not STOCK and cells.context.kind(heading.text) in ("slab", "cast_slab"):
            continue
        senses = cells.senses(heading)
        unit = unit_within(heading.text, cells.context.vocabulary)
        parts = len(split_sizes(sample.filled(heading)[0], cells.context.vocabulary))
        order = DIMENSIONS[-parts:] if parts else ()
        for column, (low, high) in USUAL_MM.items() if senses.isdisjoint(_NOT_A_SIZE) else ():
            rival = replace(heading, column=column, unit=unit if unit in MM_PER else None, size_order=order)
            sizes = list(filter(None, sample.sizes_mm(rival)))
            # Under a header that is not known, a remaining length shows by being the whole one in some rows.
            pairs = zip(sample.sizes_mm(rival), sample.sizes_mm(cells.table.headings[column]), strict=True)
            if not (order or column in senses or (column != "thickness_mm" and any(a == b for a, b in pairs if a))):
                continue
            is_usual = sizes and sum(low / 3 <= size <= high for size in sizes) >= MOST * len(sample.filled(heading))
            if is_usual and (column not in found or sample.usual_mm(rival) < sample.usual_mm(found[column])):
                found[column] = rival
    return found
