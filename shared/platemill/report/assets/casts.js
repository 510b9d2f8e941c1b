// Each cast as charges, strands and cast slabs, with lengths to scale. A longer strand than a line holds wraps.

const LINE_MM = 50000;
const casts = groupsOf(records(data.slabs), "cast");
const lengthOf = (slabs) => sum(slabs, (slab) => slab.length_mm);
const weightOf = (slabs) => sum(slabs, (slab) => slab.slab_t);

function drawSlab(slab) {
  const rush = motherPlates.get(slab.mother_plate)?.rush;
  const name = slab.mother_plate ? `${rush ? "★" : ""}${slab.mother_plate}` : "surplus";
  const attributes = {
    class: `box ${slab.mother_plate ? (rush ? "rush" : "") : "surplus"}`,
    style: `flex:${slab.length_mm} 1 0`,
    title: `${name}: ${slab.grade}, ${size(slab)} mm, ${number(slab.slab_t, 1)} t`,
    href: slab.mother_plate && address("plate", slab.mother_plate),
  };
  return el(slab.mother_plate ? "a" : "span", attributes, el("span", {}, name));
}

function drawStrand(slabs, lineMm) {
  const castSlabs = groupsOf(slabs, "cast_slab").map((parts) =>
    el("div", { class: "cut", style: `width:${percent(lengthOf(parts), lineMm)}` },
      el("small", {}, `${parts[0].mill} · ${number(lengthOf(parts) / 1000, 1)} m`),
      el("div", {}, parts.map(drawSlab))));
  return el("div", { class: "strand" }, el("small", { title: "Strand" }, `S${slabs[0].strand}`), el("div", { class: "track" }, castSlabs));
}

function drawCharge(slabs, before, lineMm) {
  const { charge, grade_set, refiner } = slabs[0];
  const changes = before && before[0].grade_set !== grade_set;
  const label = el("div", { class: "label" },
    el("b", {}, `Charge ${charge}`),
    [" ", `${number(weightOf(slabs))} t`, refiner].filter(Boolean).join(" · "),
    el("div", {}, `${changes ? "↳ change to " : ""}${grade_set}: ${groupsOf(slabs, "grade").map((same) => same[0].grade).join(", ")}`));
  return el("div", { class: "charge" }, label, el("div", {}, groupsOf(slabs, "strand").map((strand) => drawStrand(strand, lineMm))));
}

function drawCast(slabs) {
  const { cast, caster, thickness_mm } = slabs[0];
  const charges = groupsOf(slabs, "charge");
  const lineMm = Math.min(LINE_MM, most(charges.flatMap((charge) => groupsOf(charge, "strand")), lengthOf)) * 1.001; // rounding must not wrap
  const widths = groupsOf(slabs, "width_mm").map((same) => number(same[0].width_mm)).join(" and ");
  const surplusT = weightOf(slabs.filter((slab) => !slab.mother_plate));
  const facts = [`${thickness_mm} × ${widths} mm`, counted(charges.length, "charge"), `${number(weightOf(slabs))} t`];
  if (surplusT) facts.push(`${number(surplusT)} t of it surplus`);
  return el("article", { class: "cast", id: `cast-${cast}` },
    el("header", {}, el("h3", {}, `Cast ${cast} on ${caster}`), el("p", {}, facts.join(" · ")), el("a", { href: address("from-cast", cast) }, "Its plates")),
    charges.map((charge, i) => drawCharge(charge, charges[i - 1], lineMm)));
}

const CAST_PAGE = 12;
const listCasts = pagedList("cast", { page: CAST_PAGE, noun: "cast", empty: "No casts.", draw: drawCast, printed: () => true });
const onCaster = filterMenu("cast-caster", "All casters",
  [...groupBy(casts, (slabs) => slabs[0].caster).keys()].map((caster) => [caster, (slabs) => slabs[0].caster === caster]),
  () => listCasts(casts.filter(onCaster)));

function jumpToCast(cast) {
  byId("cast-caster").selectedIndex = 0;
  listCasts(casts, Math.max(CAST_PAGE, Number(cast) || 0));
  byId(`cast-${cast}`)?.scrollIntoView();
}
