// Mother plates and stock plates, all to one scale. What no piece covers is waste.

const scaleMm = most(sheets, (sheet) => sheet.length_mm);
const area = (thing) => thing.width_mm * thing.length_mm;
let marked = ""; // the id of an order, or of one piece
byId("range-key").hidden = !sheets.some((sheet) => sheet.pieces.some((piece) => hasRange(orders.get(piece.order_id))));

function drawPiece(sheet, piece) {
  const id = piece.order_id;
  const order = orders.get(id);
  const name = id ? `${isRush(id) ? "★ " : ""}${id}` : "surplus";
  const place = [
    `left:${percent(piece.x_mm, sheet.length_mm)}`, `width:${percent(piece.length_mm, sheet.length_mm)}`,
    `top:${percent(piece.y_mm, sheet.width_mm)}`, `height:${percent(piece.width_mm, sheet.width_mm)}`,
  ];
  const attributes = {
    class: `box ${id ? (isRush(id) ? "rush" : "") : "surplus"} ${marked && [id, piece.id].includes(marked) ? "hit" : ""}`,
    style: place.join(";"),
    title: [
      ...(piece.id ? [piece.id] : []),
      `${name}: ${number(piece.width_mm)} × ${number(piece.length_mm)} mm, at x ${number(piece.x_mm)}, y ${number(piece.y_mm)}`,
      ...(hasRange(order) ? [`Ordered length: ${span(order.length_mm, order.max_length_mm)} mm`] : []),
      ...(order ? userFacts(order) : []),
    ].join("\n"),
    href: id && address("order", id),
  };
  const suffix = piece.id.slice(piece.id.lastIndexOf("-"));
  return el(id ? "a" : "span", attributes, el("span", {}, suffix && el("small", {}, `${suffix} `), name), hasRange(order) && el("span", {}, ` ↔ ${number(piece.length_mm)}`));
}

// What is cut off across the whole width: the two end crops, and the coupon after the first.
function drawEnds({ length_mm, end_crop_mm, coupon_mm }) {
  const band = (kind, name, xMm, mm) =>
    mm && el("i", { class: kind, style: `left:${percent(xMm, length_mm)};width:${percent(mm, length_mm)}`, title: `${name}: ${number(mm)} mm` });
  return [
    band("crop", "End crop", 0, end_crop_mm),
    band("coupon", "Test coupon", end_crop_mm, coupon_mm),
    band("crop", "End crop", length_mm - end_crop_mm, end_crop_mm),
  ];
}

function drawSource(sheet) {
  if (!sheet.place) return sheet.mother_plate ? `stock ${sheet.item_id}` : `stock plate ${sheet.id && sheet.item_id}`.trim();
  const [cast, charge, strand, castSlab, slab] = sheet.place;
  const title = `Cast ${cast}, charge ${charge}, strand ${strand}, cast slab ${castSlab}, slab ${slab}`;
  return el("a", { href: address("cast", cast), title }, sheet.charge_id ? `charge ${shortId(sheet.charge_id)}` : `cast ${cast}, charge ${charge}`);
}

function drawSheet(sheet) {
  const rolledMm = Number((sheet.thickness_mm + sheet.thickness_adder_mm).toFixed(6));
  const waste = 100 * (1 - (sum(sheet.pieces, area) * sheet.thickness_mm) / (area(sheet) * rolledMm));
  const label = el("div", { class: "label" },
    el("b", { title: sheet.mother_plate }, sheet.id || sheet.mother_plate || sheet.item_id), " · ", sheet.mill && `${sheet.mill} · `, drawSource(sheet),
    el("div", {}, dotted(steel(sheet), size(sheet))),
    el("div", {}, dotted(sheet.mosaic && "mosaic", sheet.thickness_adder_mm && `rolled at ${rolledMm}`, `${number(waste, 1)}% waste`)));
  const style = `width:${percent(sheet.length_mm, scaleMm)};aspect-ratio:${sheet.length_mm}/${sheet.width_mm}`;
  return el("div", { class: "sheet" }, label, el("div", { class: "drawing", style }, drawEnds(sheet), sheet.pieces.map((piece) => drawPiece(sheet, piece))));
}

const listSheets = pagedList("plate", { page: 30, noun: "plate", empty: "No plates.", draw: drawSheet });
const plateFilters = [
  filterMenu("plate-source", "All casts and stock", [
    ...casts.map(([{ cast, cast_id, caster }]) => [`Cast ${cast_id || cast} on ${caster}`, (sheet) => sheet.place?.[0] === cast]),
    ["From stock", (sheet) => !sheet.place],
  ], filterPlates),
  filterMenu("plate-mill", "All mills",
    [...groupBy(sheets, (sheet) => sheet.mill).keys()].filter(Boolean).sort().map((mill) => [mill, (sheet) => sheet.mill === mill]),
    filterPlates),
  filterMenu("plate-kind", "All kinds", [
    ["With rush orders", (sheet) => sheet.rush],
    ["With a surplus plate", (sheet) => sheet.pieces.some((piece) => !piece.order_id)],
    ["Mosaics", (sheet) => sheet.mosaic],
    ...(sheets.some((sheet) => sheet.coupon_mm) ? [["With a test coupon", (sheet) => sheet.coupon_mm]] : []),
    ...[...groupBy(sheets, (sheet) => sheet.condition).keys()].filter(Boolean).sort()
      .map((condition) => [`Condition ${condition}`, (sheet) => sheet.condition === condition]),
  ], filterPlates),
];

// Shows these sheets under a heading that says what was found; with no heading, they are the plain list.
function showSheets(shown, heading = [], markedId = "") {
  marked = markedId;
  byId("found").replaceChildren(...heading);
  byId("plates").classList.toggle("searched", heading.length > 0);
  listSheets(shown);
}

function filterPlates() {
  // The address must not go on naming a search that is no longer shown.
  if (/^#(order|plate|item|id|find|from-cast)=/.test(location.hash)) history.replaceState(null, "", "#plates");
  showSheets(sheets.filter((sheet) => plateFilters.every((passes) => passes(sheet))));
}

function clearPlateFilters() {
  for (const menu of byId("plates").querySelectorAll("select")) menu.selectedIndex = 0;
}

function drawRuler() {
  const metres = scaleMm >= 20000 ? 10 : 1;
  const rule = el("i", { style: `width:${percent(1000 * metres, scaleMm)}` }, `${metres} m`);
  if (sheets.length) byId("plate-list").before(el("div", { class: "sheet ruler" }, el("span", {}), rule));
}
