"use strict";
// The plan's data, and the parts that all lists share. Users' text enters the page as text nodes only.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function records({ columns, rows }) {
  return rows.map((row) => {
    const record = {};
    columns.forEach((column, i) => (record[column] = row[i]));
    return record;
  });
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const groupsOf = (items, column) => [...groupBy(items, (item) => item[column]).values()];
const sum = (items, amountOf) => items.reduce((total, item) => total + amountOf(item), 0);
const most = (items, amountOf) => items.reduce((largest, item) => Math.max(largest, amountOf(item)), 0);

const orders = new Map(records(data.orders).map((order) => [order.order_id, order]));
data.orders.rows.forEach((row) => (orders.get(row[0]).userCells = row.slice(data.orders.columns.length)));
const hasRange = (order) => order?.max_length_mm > order?.length_mm;
const isByWeight = (order) => order.max_t !== null;
const userFacts = (order) => order.userCells.flatMap((text, i) => (text ? [`${data.user_columns[i]}: ${text}`] : []));
const isRush = (orderId) => orders.get(orderId)?.rush === "yes";
const sheets = records(data.sheets);
for (const sheet of sheets) {
  sheet.pieces = sheet.pieces.map(([id, order_id, x_mm, y_mm, width_mm, length_mm]) => ({ id, order_id, x_mm, y_mm, width_mm, length_mm }));
  sheet.rush = sheet.pieces.some((piece) => isRush(piece.order_id));
  sheet.mosaic = sheet.pieces.some((piece) => piece.y_mm !== sheet.pieces[0].y_mm);
}
const motherPlates = new Map(sheets.filter((sheet) => sheet.mother_plate).map((sheet) => [sheet.mother_plate, sheet]));

const formats = [0, 1, 2].map((digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
const number = (value, digits = 0) => formats[digits].format(value);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const size = (thing) => `${thing.thickness_mm} × ${number(thing.width_mm)} × ${number(thing.length_mm)}`;
const span = (least, most, digits) => [...new Set([number(least, digits), number(most, digits)])].join(" to ");
const steel = (thing) => `${thing.grade} ${thing.condition}`.trim();
const dotted = (...parts) => parts.filter(Boolean).join(" · ");
const shortId = (id) => (id.startsWith(data.id_prefix) ? id.slice(data.id_prefix.length) : id);
const percent = (part, whole) => `${(100 * part) / whole}%`;
const address = (kind, id) => `#${new URLSearchParams({ [kind]: id })}`;
const spelt = (code) => code.charAt(0).toUpperCase() + code.slice(1).toLowerCase().replaceAll("_", " ");

function el(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

// Draws a long list a page at a time; paper also gets the leading items that are `printed`.
// Returns the function that gives it its items.
function pagedList(name, { page, noun, empty, draw, printed = () => false }) {
  const list = byId(`${name}-list`);
  let items = [];
  let shown = 0;
  function show(count) {
    for (const item of items.slice(shown, count)) list.append(draw(item));
    shown = Math.min(count, items.length);
    const button = (label, upTo) => Object.assign(el("button", {}, label), { onclick: () => show(upTo) });
    let parts = [items.length ? `${counted(items.length, noun)}.` : empty];
    if (shown < items.length) {
      parts = [`The first ${number(shown)} of ${counted(items.length, noun)}.`, button("Show more", shown + 2 * page), button("Show all", Infinity)];
    }
    byId(`${name}-pager`).replaceChildren(...parts);
  }
  addEventListener("beforeprint", () => show(Math.max(shown, items.filter(printed).length)));
  return (newItems, first = page) => {
    [items, shown] = [newItems, 0];
    list.replaceChildren();
    show(first);
  };
}

// Fills a menu with [label, test] pairs; the first lets everything pass. Returns the chosen test.
function filterMenu(id, everything, choices, onChange) {
  const menu = byId(id);
  const all = [[everything, () => true], ...choices];
  menu.append(...all.map(([label]) => new Option(label)));
  menu.hidden = !choices.length;
  menu.addEventListener("change", onChange);
  // A filter that is set is printed, so that a sheet of paper says what it leaves out.
  addEventListener("beforeprint", () => menu.classList.toggle("unset", menu.selectedIndex === 0));
  return (item) => all[menu.selectedIndex][1](item);
}
