// The unplanned orders, the stock used, and the search.

const DAY_MS = 86400000;
const MAX_MATCHES = 30;
const stock = records(data.stock);
const orderLink = (id) => el("a", { href: address("order", id) }, id);
const cell = (kind, ...content) => el("td", { class: kind }, ...content);

function due(order) {
  const days = Math.round((Date.parse(data.plan_date) - Date.parse(order.due_date)) / DAY_MS);
  const urgency = days > 0 ? `★ ${counted(days, "day")} overdue` : isRush(order.order_id) && "★ rush";
  const priority = order.priority !== 1 && el("span", { class: "quiet priority" }, ` priority ${order.priority}`);
  return [order.due_date, " ", urgency && el("span", { class: "urgent" }, urgency), priority];
}

const orderedSize = (order) => size(order) + (hasRange(order) ? ` to ${number(order.max_length_mm)}` : "");
const missing = (order) =>
  isByWeight(order)
    ? `${number(order.min_t - order.planned_t, 2)} of ${number(order.min_t, 2)} t`
    : `${number(order.missing_plates)} of ${number(order.min_plates)}`;

const why = (order) => [el("b", {}, spelt(order.cause)), " ", el("span", { class: "quiet" }, order.detail)];

// In the console, each order also has a page, on which it can be marked and asked about.
const orderPage = byId("order-page")?.dataset.address;
const askLink = (order, text) => orderPage && el("a", { href: orderPage + encodeURIComponent(order.order_id), class: "ask" }, text);

const userLine = (order) => el("div", { class: "quiet user", title: userFacts(order).join("\n") }, dotted(...order.userCells));

const drawUnplanned = (order) =>
  el("tr", {},
    cell("keep", orderLink(order.order_id), userLine(order)),
    cell("keep", due(order)), cell("keep", steel(order)), cell("keep", orderedSize(order)), cell("n", missing(order)), cell("", why(order), " ", askLink(order, "Force it in?")));

const isLate = (order) => Boolean(order.late_limit);
const isUrgent = (order) => isRush(order.order_id) || isLate(order);
const unplanned = [...orders.values()].filter((order) => order.status !== "complete");
unplanned.sort((one, other) => isUrgent(other) - isUrgent(one) || (one.due_date > other.due_date) - (one.due_date < other.due_date));
const listUnplanned = pagedList("unplanned", {
  page: 12, noun: "order", empty: "No unplanned orders.", draw: drawUnplanned, printed: isUrgent,
});
const unplannedTests = [
  ["Rush", (order) => isRush(order.order_id)],
  ["Expected late", isLate],
  ["Raised priority", (order) => order.priority > 1],
  ["Partly planned", (order) => order.status === "partial"],
  ...[...groupBy(unplanned, (order) => order.cause).keys()].filter(Boolean).map((cause) => [spelt(cause), (order) => order.cause === cause]),
];
const hasReason = filterMenu("unplanned-reason", `All (${number(unplanned.length)})`,
  unplannedTests.filter(([, test]) => unplanned.some(test)).map(([label, test]) => [`${label} (${number(unplanned.filter(test).length)})`, test]),
  () => listUnplanned(unplanned.filter(hasReason)));

const drawStock = (item) =>
  el("tr", {},
    cell("keep", el("a", { href: address("item", item.item_id) }, item.item_id), item.stock_use_id && el("span", { class: "quiet" }, ` ${item.stock_use_id}`)), cell("", spelt(item.kind)), cell("", steel(item)),
    cell("keep", size(item)), cell("", item.mill), cell("n", number(item.plates)),
    [item.item_t, item.order_t, item.returned_t].map((tonnes) => cell("n", number(tonnes, 1))));
const listStock = pagedList("stock", { page: 10, noun: "item", empty: "No stock is used.", draw: drawStock, printed: () => true });

function showFound(title, lines, shown, markedId) {
  const heading = el("header", {}, el("h3", {}, title), el("a", { href: "#all=plates" }, "Show all plates"));
  clearPlateFilters();
  showSheets(shown, [heading, ...lines.map((line) => el("p", {}, line))], markedId);
  byId("plates").scrollIntoView();
}

function showOrder(id) {
  const order = orders.get(id);
  if (!order) return showMatches(id);
  const amount = isByWeight(order)
    ? `${number(order.planned_t, 2)} t planned in ${counted(order.planned_plates, "plate")}, ${span(order.min_t, order.max_t, 2)} t ordered`
    : `plates: ${number(order.planned_plates)} planned, ${span(order.min_plates, order.max_plates)} ordered`;
  const details = dotted(
    hasRange(order) && order.planned_plates && `Planned length: ${span(order.shortest_planned_mm, order.longest_planned_mm)} mm`,
    order.coupon_mm && `Test coupon: ${number(order.coupon_mm)} mm`,
    ...userFacts(order));
  const lines = [[dotted(steel(order), `${orderedSize(order)} mm`, amount, "due "), ...due(order)]];
  if (details) lines.push(details);
  if (order.reason) lines.push(why(order));
  if (orderPage) lines.push(askLink(order, order.reason ? "Mark it, or ask what it would cost to force it in" : "See it in the book"));
  showFound(`Order ${id}: ${order.status}`, lines, sheets.filter((sheet) => sheet.pieces.some((piece) => piece.order_id === id)), id);
}

function showMotherPlate(name) {
  const sheet = motherPlates.get(name);
  if (!sheet) return showMatches(name);
  showFound(`Mother plate ${dotted(sheet.id, name)}`, [origin(sheet)], [sheet]);
}

function placeInWords(place, { cast_id, charge_id }) {
  const [cast, charge, strand, castSlab, slab] = place;
  return `Cast ${cast_id || cast}, charge ${charge_id || charge}, strand ${strand}, cast slab ${castSlab}, slab ${slab}`;
}

const origin = (sheet) =>
  (sheet.place ? placeInWords(sheet.place, sheet) : `Stock item ${sheet.item_id}`) + (sheet.mill ? `, rolled on ${sheet.mill}` : "");

// What each id of the plan shows. Later entries win, so a slab that is rolled shows its mother plate.
const viewById = new Map();
const sheetsWith = (column, id) => sheets.filter((sheet) => sheet[column] === id);
for (const slab of casts.flat()) {
  const { cast, cast_id, caster, charge_id, slab_id } = slab;
  const place = [cast, slab.charge, slab.strand, slab.cast_slab, slab.slab];
  const inCast = () => el("a", { href: address("cast", cast) }, `Cast ${cast_id} on ${caster}`);
  viewById.set(cast_id, () => jumpToCast(cast));
  viewById.set(charge_id, () => showFound(`Charge ${charge_id}`, [inCast()], sheetsWith("charge_id", charge_id)));
  viewById.set(slab_id, () => showFound(`Slab ${slab_id}`, [`${placeInWords(place, slab)}. It goes to stock.`, inCast()], []));
}
for (const { stock_use_id, item_id } of stock) viewById.set(stock_use_id, () => showItem(item_id));
for (const [id, itemId] of data.returned_slabs) {
  viewById.set(id, () => showFound(`Slab ${id}`, [`Stock item ${itemId}. It goes back to stock.`], []));
}
for (const sheet of sheets) {
  if (sheet.mother_plate) for (const id of [sheet.slab_id, sheet.id]) viewById.set(id, () => showMotherPlate(sheet.mother_plate));
  for (const { id, order_id } of sheet.pieces) {
    viewById.set(id, () => showFound(`Plate ${id}`, [order_id ? ["For order ", orderLink(order_id)] : "Surplus", origin(sheet)], [sheet], id));
  }
}
viewById.delete("");
const showId = (id) => (viewById.get(id) ?? showMatches)(id);

const showItem = (id) => showFound(`Stock item ${id}`, [], sheets.filter((sheet) => sheet.item_id === id));

const names = [
  ...[...orders.keys()].map((id) => ["order", id]),
  ...[...motherPlates.keys()].map((id) => ["plate", id]),
  ...stock.map((item) => ["item", item.item_id]),
  ...[...viewById.keys()].map((id) => ["id", id]),
].map(([kind, id]) => ({ kind, id, folded: id.toLowerCase(), notes: kind === "order" ? orders.get(id).userCells.join("\n").toLowerCase() : "" }));

function matches(query) {
  const folded = query.toLowerCase();
  return names.filter((name) => name.folded.includes(folded) || name.notes.includes(folded));
}

function showMatches(query) {
  const found = matches(query);
  const links = found.slice(0, MAX_MATCHES).flatMap(({ kind, id }) => [el("a", { href: address(kind, id) }, id), " "]);
  if (found.length > MAX_MATCHES) links.push(`and ${number(found.length - MAX_MATCHES)} more`);
  showFound(found.length ? `Matches for “${query}”` : `No order, stock item or id matches “${query}”`, [links], []);
}

// The address of what a query means: its one exact match, the id that a drawing shortens to it, its only match,
// or else the list of matches.
function addressOf(query) {
  const found = matches(query);
  const typed = query.toLowerCase();
  const tests = [({ id }) => id === query, ({ folded }) => folded === typed, ({ id }) => shortId(id).toLowerCase() === typed];
  const narrowings = [...tests.map((test) => found.filter(test)), found];
  const [only] = narrowings.find((some) => some.length === 1) ?? [];
  return only ? address(only.kind, only.id) : address("find", query);
}
