// Mother plates and stock plates, all to one scale. What no piece covers is waste.

const scaleMm = most(sheets, (sheet) => sheet.length_mm);
const area = (thing) => thing.width_mm * thing.length_mm;
let markedOrder = "";

function drawPiece(sheet, piece) {
  const id = piece.order_id;
  const name = id ? `${isRush(id) ? "★ " : ""}${id}` : "surplus";
  const place = [
    `left:${percent(piece.x_mm, sheet.length_mm)}`, `width:${percent(piece.length_mm, sheet.length_mm)}`,
    `top:${percent(piece.y_mm, sheet.width_mm)}`, `height:${percent(piece.width_mm, sheet.width_mm)}`,
  ];
  const attributes = {
    class: `box ${id ? (isRush(id) ? "rush" : "") : "surplus"} ${id && id === markedOrder ? "hit" : ""}`,
    style: place.join(";"),
    title: `${name}: ${number(piece.width_mm)} × ${number(piece.length_mm)} mm, at x ${number(piece.x_mm)}, y ${number(piece.y_mm)}`,
    href: id && address("order", id),
  };
  return el(id ? "a" : "span", attributes, el("span", {}, name));
}

function drawSource(sheet) {
  if (!sheet.place) return sheet.mother_plate ? `stock ${sheet.item_id}` : "stock plate";
  const [cast, charge, strand, castSlab, slab] = sheet.place;
  const title = `Cast ${cast}, charge ${charge}, strand ${strand}, cast slab ${castSlab}, slab ${slab}`;
  return el("a", { href: address("cast", cast), title }, `cast ${cast}, charge ${charge}`);
}

function drawSheet(sheet) {
  const waste = 100 * (1 - sum(sheet.pieces, area) / area(sheet));
  const label = el("div", { class: "label" },
    el("b", {}, sheet.mother_plate || sheet.item_id), " · ", sheet.mill && `${sheet.mill} · `, drawSource(sheet),
    el("div", {}, `${sheet.grade} · ${size(sheet)}`),
    el("div", {}, `${sheet.mosaic ? "mosaic · " : ""}${number(waste, 1)}% waste`));
  const style = `width:${percent(sheet.length_mm, scaleMm)};aspect-ratio:${sheet.length_mm}/${sheet.width_mm}`;
  return el("div", { class: "sheet" }, label, el("div", { class: "drawing", style }, sheet.pieces.map((piece) => drawPiece(sheet, piece))));
}

const listSheets = pagedList("plate", { page: 30, noun: "plate", empty: "No plates.", draw: drawSheet });
const plateFilters = [
  filterMenu("plate-source", "All casts and stock", [
    ...casts.map(([{ cast, caster }]) => [`Cast ${cast} on ${caster}`, (sheet) => sheet.place?.[0] === cast]),
    ["From stock", (sheet) => !sheet.place],
  ], filterPlates),
  filterMenu("plate-mill", "All mills",
    [...groupBy(sheets, (sheet) => sheet.mill).keys()].filter(Boolean).sort().map((mill) => [mill, (sheet) => sheet.mill === mill]),
    filterPlates),
  filterMenu("plate-kind", "All kinds", [
    ["With rush orders", (sheet) => sheet.rush],
    ["With a surplus plate", (sheet) => sheet.pieces.some((piece) => !piece.order_id)],
    ["Mosaics", (sheet) => sheet.mosaic],
  ], filterPlates),
];

// Shows these sheets under a heading that says what was found; with no heading, they are the plain list.
function showSheets(shown, heading = [], orderId = "") {
  markedOrder = orderId;
  byId("found").replaceChildren(...heading);
  byId("plates").classList.toggle("searched", heading.length > 0);
  listSheets(shown);
}

function filterPlates() {
  // The address must not go on naming a search that is no longer shown.
  if (/^#(order|plate|item|find|from-cast)=/.test(location.hash)) history.replaceState(null, "", "#plates");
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
