// Each cast as charges, strands and cast slabs, with lengths to scale. A longer strand than a line holds wraps.

const LINE_MM = 50000;
const casts = groupsOf(records(data.slabs), "cast");
const lengthOf = (slabs) => sum(slabs, (slab) => slab.length_mm);
const cropsOf = (slabs) => sum(slabs, (slab) => slab.crop_before_mm + slab.crop_after_mm);
const weightOf = (slabs) => sum(slabs, (slab) => slab.slab_t + slab.lost_t);
byId("strand-crop-key").hidden = !casts.some(cropsOf);

function drawSlab(slab) {
  const rush = motherPlates.get(slab.mother_plate)?.rush;
  const star = rush ? "★" : "";
  const name = star + (shortId(slab.slab_id) || slab.mother_plate || "surplus");
  const attributes = {
    class: `box ${slab.mother_plate ? (rush ? "rush" : "") : "surplus"}`,
    style: `flex:${slab.length_mm} 1 0`,
    title: `${star}${dotted(slab.slab_id, slab.mother_plate || "surplus")}: ${slab.grade}, ${size(slab)} mm, ${number(slab.slab_t, 1)} t`,
    href: slab.slab_id ? address("id", slab.slab_id) : slab.mother_plate && address("plate", slab.mother_plate),
  };
  return el(attributes.href ? "a" : "span", attributes, el("span", {}, name));
}

function drawStrand(slabs, lineMm) {
  const castSlabs = groupsOf(slabs, "cast_slab").map((parts) =>
    el("div", { class: "cut", style: `width:${percent(lengthOf(parts), lineMm)}` },
      el("small", {}, `${parts[0].mill} · ${number(lengthOf(parts) / 1000, 1)} m`),
      el("div", {}, parts.map(drawSlab))));
  const crop = (name, mm) => mm && el("i", { class: "crop", style: `width:${percent(mm, lineMm)}`, title: `${name}: ${number(mm)} mm` });
  const before = crop(slabs[0].charge === 1 ? "Head crop" : "Transition piece", slabs[0].crop_before_mm);
  const track = el("div", { class: "track" }, before, castSlabs, crop("Tail crop", slabs.at(-1).crop_after_mm));
  return el("div", { class: "strand" }, el("small", { title: "Strand" }, `${slabs[0].strand}`), track);
}

function drawCharge(slabs, before, lineMm) {
  const { cast, charge, charge_id, charge_status, grade_set, refiner } = slabs[0];
  const steps = data.steps[cast - 1][charge - 1];
  const changes = before && before[0].grade_set !== grade_set;
  const label = el("div", { class: "label" },
    el("b", {}, charge_id || `Charge ${charge}`),
    [" ", `${number(weightOf(slabs))} t`, refiner].filter(Boolean).join(" · "),
    charge_status !== "planned" && [" · ", el("b", {}, charge_status)],
    el("div", {}, `${changes ? "↳ change to " : ""}${grade_set}: ${groupsOf(slabs, "grade").map((same) => same[0].grade).join(", ")}`),
    steps.length && el("div", { title: steps.map(({ unit, start, end }) => `${unit}: ${start} to ${end}`).join("\n") },
      `cast from ${steps.at(-1).start} to ${steps.at(-1).end}`));
  return el("div", { class: "charge" }, label, el("div", {}, groupsOf(slabs, "strand").map((strand) => drawStrand(strand, lineMm))));
}

function drawCast(slabs) {
  const { cast, cast_id, caster, thickness_mm } = slabs[0];
  const charges = groupsOf(slabs, "charge");
  const strands = charges.flatMap((charge) => groupsOf(charge, "strand"));
  const lineMm = Math.min(LINE_MM, most(strands, (strand) => lengthOf(strand) + cropsOf(strand))) * 1.001; // rounding must not wrap
  const widths = groupsOf(slabs, "width_mm").map((same) => number(same[0].width_mm)).join(" and ");
  const surplusT = sum(slabs, (slab) => (slab.mother_plate ? 0 : slab.slab_t));
  const lostT = sum(slabs, (slab) => slab.lost_t);
  const facts = [`${thickness_mm} × ${widths} mm`, counted(charges.length, "charge"), `${number(weightOf(slabs))} t`];
  const casting = data.steps[cast - 1].flatMap((steps) => steps.slice(-1));
  if (casting.length) facts.unshift(`${casting[0].start} to ${casting.at(-1).end}`);
  if (data.cut_short[cast - 1]) facts.push("cut short");
  if (surplusT) facts.push(`${number(surplusT)} t of it surplus`);
  if (lostT) facts.push(`${number(lostT, 1)} t lost in crops and torch cuts`);
  return el("article", { class: "cast", id: `cast-${cast}` },
    el("header", {}, el("h3", {}, dotted(cast_id, `Cast ${cast} on ${caster}`)), el("p", {}, facts.join(" · ")), el("a", { href: address("from-cast", cast) }, "Its plates")),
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
