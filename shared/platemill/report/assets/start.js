// The address says what is shown, so that Back works and a search can be sent on as a link.

const views = new Map(Object.entries({
  order: showOrder,
  plate: showMotherPlate,
  item: showItem,
  id: showId,
  find: showMatches,
  cast: jumpToCast,
  "from-cast": (cast) => showFound(`Plates of cast ${casts[cast - 1]?.[0].cast_id || cast}`, [], sheets.filter((sheet) => sheet.place?.[0] === Number(cast))),
  all: () => {
    clearPlateFilters();
    filterPlates();
    byId("plates").scrollIntoView();
  },
}));

function follow() {
  if (!location.hash) filterPlates();
  for (const [kind, id] of new URLSearchParams(location.hash.slice(1))) if (id) views.get(kind)?.(id);
}

const query = byId("query");
query.addEventListener("input", () => {
  const found = query.value.trim() ? matches(query.value.trim()).slice(0, 10) : [];
  byId("suggestions").replaceChildren(...found.map(({ id }) => el("option", { value: id })));
});
byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  if (!query.value.trim()) return;
  const target = addressOf(query.value.trim());
  if (location.hash === target) follow();
  else location.hash = target;
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === query) return;
  event.preventDefault();
  query.focus();
  query.select();
});
// A link to the address already shown fires no event of its own.
addEventListener("click", (event) => event.target.closest("a")?.getAttribute("href") === location.hash && follow());
addEventListener("hashchange", follow);

listUnplanned(unplanned);
listCasts(casts);
drawRuler();
showSheets(sheets);
listStock(stock);
follow();
