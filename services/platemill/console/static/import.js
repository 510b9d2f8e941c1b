// The files stay in their inputs, and go to the server again with each correction and with the confirmation.
"use strict";
{
  const ORDERS_NAME = /order|auftr|bestell|backlog|pedido|commande|ordini|заказ|주문|수주|受注|订单/i;
  const STOCK_NAME = /stock|invent|lager|bestand|slab|magaz|estoque|existenc|stok|склад|остат|재고|在庫|库存/i;
  const form = document.getElementById("import");
  const preview = document.getElementById("preview");
  const readAgain = document.getElementById("read");
  const inputs = [...form.querySelectorAll("input[type=file]")];

  function showSlots() {
    for (const input of inputs) {
      const slot = input.closest(".slot");
      slot.classList.toggle("filled", input.files.length > 0);
      slot.querySelector("button").hidden = !input.files.length;
    }
  }

  // The corrections on the page were for the file that this one replaces.
  function read(changedInputs) {
    for (const { name } of changedInputs) document.getElementById(`${name}-reading`)?.remove();
    document.getElementById("changes")?.remove();
    const large = inputs.find((input) => input.files[0]?.size > Number(input.dataset.limit));
    const textContent = large && `${large.files[0].name} is too large. ${form.dataset.tooLarge}`;
    if (large) large.value = "";
    showSlots();
    if (large) preview.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent }));
    else if (inputs.some((input) => input.files.length)) form.requestSubmit();
    else preview.replaceChildren();
  }

  function guessInput(file, taken) {
    const { orders, stock, plant } = form.elements;
    if (/\.(json|ya?ml)$/i.test(file.name)) return plant;
    const isStock = STOCK_NAME.test(file.name) && !ORDERS_NAME.test(file.name); // an Auftragsbestand is an order book
    return isStock || taken.includes(orders) ? stock : orders;
  }

  function put(input, files) {
    const transfer = new DataTransfer();
    for (const file of files) transfer.items.add(file);
    input.files = transfer.files;
  }

  form.addEventListener("change", ({ target }) => {
    if (inputs.includes(target)) read([target]);
    else if (target.name === "checked") form.elements.confirm.disabled = !target.checked;
    else form.requestSubmit();
  });
  form.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-swap]")) return;
    const { orders, stock } = form.elements;
    const ordersFiles = [...orders.files];
    put(orders, [...stock.files]);
    put(stock, ordersFiles);
    read([orders, stock]);
  });
  // The changes on the page are those of an earlier reading, so they cannot be confirmed.
  form.addEventListener("refused", () => {
    document.getElementById("changes")?.remove();
    readAgain.hidden = false;
  });
  form.addEventListener("answered", () => {
    readAgain.hidden = true;
    preview.querySelector("[data-attention]")?.scrollIntoView({ block: "center" });
    if (!preview.querySelector("[data-sent]")) return;
    form.reset();
    showSlots();
    scrollTo(0, 0);
  });
  for (const input of inputs) {
    input.closest(".slot").querySelector("button").addEventListener("click", () => {
      input.value = "";
      input.focus();
      read([input]);
    });
  }

  addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("dragging");
  });
  addEventListener("dragleave", () => form.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("dragging");
    const files = [...event.dataTransfer.files];
    const aimedAt = files.length === 1 && event.target.closest?.(".slot")?.querySelector("input");
    const taken = [];
    for (const file of files) {
      const input = aimedAt || guessInput(file, taken);
      if (taken.includes(input)) {
        const textContent = "It is not clear which of these files is which. Drop each on its own box.";
        taken.forEach((each) => (each.value = ""));
        showSlots();
        return preview.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent }));
      }
      put(input, [file]);
      taken.push(input);
    }
    if (taken.length) read(taken);
  });
  addEventListener("pageshow", () => preview.children.length || read([])); // Back may bring the files again
}
