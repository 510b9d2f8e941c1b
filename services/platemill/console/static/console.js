// Forms that answer in place, a run's live figures, and the watch on the coordinator.
// All HTML comes from the server's templates, which escape users' text. It is a block, so it shares no name with the report.
"use strict";
{
  const PULSE_MS = 2000;
  const LIVE_MS = 1000;
  const DOWNLOAD_MS = 60000;
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const ask = (address, options) => fetch(address, { headers: { "X-Part": "1" }, ...options });

  function go(address) {
    const [here, there] = [location, new URL(address, location)].map(({ pathname, search }) => pathname + search);
    if (here === there) location.reload();
    else location.assign(address);
  }

  function paragraph(className, textContent) {
    return Object.assign(document.createElement("p"), { className, textContent });
  }

  // A slow answer begins with blank lines, and its true status follows them. See patience.py.
  async function post(address, body) {
    const answer = await ask(address, { method: "POST", body });
    const text = await answer.text();
    // An answer that lacks the console's own headers is a proxy's.
    const isPage = answer.headers.get("Content-Type")?.startsWith("text/html");
    const isOurs = answer.headers.has("Cross-Origin-Opener-Policy");
    if (!answer.headers.has("X-Late")) return { status: answer.status, next: answer.headers.get("X-Go"), text, isPage, isOurs };
    const [head, status, next] = text.match(/^\s*<!--(\d+) (.*?)-->/);
    return { status: Number(status), next, text: text.slice(head.length), isPage, isOurs };
  }

  // A form with data-part shows its answer in the element of that id, so that a refusal loses nothing that was typed.
  async function submit(form, button) {
    const part = document.getElementById(form.dataset.part);
    const fields = new FormData(form, button);
    const body = form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields);
    part.querySelectorAll(":scope > .busy, :scope > .refusal").forEach((old) => old.remove());
    if ("question" in form.dataset) part.replaceChildren();
    delete form.dataset.outdated;
    const busy = paragraph("busy", form.dataset.busy ?? "One moment.");
    part.prepend(busy);
    form.ariaBusy = "true";
    const refusal = Object.assign(document.createElement("div"), { className: "refusal" });
    try {
      const { status, next, text, isPage, isOurs } = await post(form.action, body);
      if (next) return go(next);
      if (status === 401) return location.reload();
      if (form.dataset.again) return; // the answer is to fields that have changed since
      if (form.dataset.outdated) return part.replaceChildren(paragraph("notice", "The form has changed meanwhile. Ask again."));
      if (isOurs && status < 300) return show(form, part, text);
      if (isOurs && isPage) refusal.innerHTML = text;
      else refusal.append(paragraph("notice bad", isOurs ? text : proxyRefusal(status)));
    } catch {
      const files = body === fields ? " If a file has changed since you chose it, choose it again." : "";
      refusal.append(paragraph("notice bad", `The console did not answer. Try again.${files}`));
    } finally {
      busy.remove();
      form.ariaBusy = null;
    }
    if (!form.contains(part) || body !== fields) part.replaceChildren();
    part.prepend(refusal);
    form.dispatchEvent(new Event("refused"));
    refusal.scrollIntoView({ block: "nearest" });
  }

  function proxyRefusal(status) {
    if (status === 413) return "The proxy before the console refuses a request this large. Have its limit raised.";
    return `The proxy before the console answered with error ${status}. Look whether this was done before you try again.`;
  }

  function show(form, part, html) {
    const focused = part.contains(document.activeElement) && document.activeElement;
    part.innerHTML = html;
    if (focused) ([...form.elements].find(({ name }) => name && name === focused.name) ?? Object.assign(part, { tabIndex: -1 })).focus();
    form.dispatchEvent(new Event("answered"));
  }

  addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.dataset.part) return;
    event.preventDefault();
    if (form.ariaBusy) {
      // A second click does nothing. A change that the script submits waits for its turn.
      if (!event.submitter || form.dataset.outdated) form.dataset.again = "yes";
      return;
    }
    await submit(form, event.submitter);
    if (form.dataset.again) {
      delete form.dataset.again;
      form.requestSubmit();
    }
  });

  // An answer must not stand under a question that has changed since.
  addEventListener("input", ({ target: { form } }) => {
    if (!form || !("question" in form.dataset)) return;
    if (form.ariaBusy) form.dataset.outdated = "yes";
    else document.getElementById(form.dataset.part).replaceChildren();
  });

  addEventListener("focusin", ({ target: { form } }) => form?.toggleAttribute("data-used", true));

  // After Back, the browser restores choices that the page was not drawn for, or a page that is out of date.
  addEventListener("pageshow", ({ persisted }) => {
    for (const form of document.forms) if (form.method === "get") form.reset();
    if (persisted && !document.querySelector("[method=post][data-used] :is(select, input:not([type=hidden]))")) location.reload();
  });

  addEventListener("change", ({ target }) => {
    if (target.dataset.tick) for (const box of target.form.querySelectorAll(`[name="${target.dataset.tick}"]`)) box.checked = target.checked;
  });

  // The parts of the page with data-follows are drawn again for the value of the field that they name.
  addEventListener("change", async ({ target }) => {
    const { name, value } = target;
    const parts = [...document.querySelectorAll("[data-follows]")].filter(({ dataset }) => dataset.follows === name);
    const answer = parts.length && (await ask(`${location.pathname}?${new URLSearchParams({ [name]: value })}`).catch(() => null));
    if (!answer?.ok) return;
    const page = Object.assign(document.createElement("template"), { innerHTML: await answer.text() }).content;
    if (target.value === value) for (const part of parts) part.innerHTML = page.getElementById(part.id)?.innerHTML ?? "";
  });

  addEventListener("click", ({ target }) => {
    if ("print" in target.dataset) print();
    if (!target.matches(".download")) return;
    const href = URL.createObjectURL(new Blob([target.dataset.text], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: target.dataset.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  });

  addEventListener("keydown", (event) => {
    const search = document.querySelector("[data-slash]");
    if (event.key === "Escape") document.querySelector(".menu[open]")?.removeAttribute("open");
    if (event.key !== "/" || !search || event.target === search) return;
    event.preventDefault();
    search.select();
    search.focus();
  });

  // The page as it is now. A form that the visitor has begun to use stays as it is.
  async function redraw() {
    const answer = await ask(location.href);
    const text = await answer.text();
    if (!answer.ok) return;
    const main = document.getElementById("main");
    const used = main.querySelector("[data-used]")?.closest("section");
    const focused = document.activeElement;
    main.innerHTML = text;
    if (!used) return;
    document.getElementById(used.id)?.replaceWith(used);
    if (used.contains(focused)) focused.focus();
  }

  async function watchCoordinator() {
    const banner = document.getElementById("lost");
    const isLostPage = document.querySelector("[data-lost]");
    for (;;) {
      await sleep(PULSE_MS);
      if (document.hidden) continue;
      const shown = document.querySelector("[data-state]")?.dataset.state;
      const answer = await ask(shown ? "/pulse?state=1" : "/pulse").catch(() => null);
      const status = answer?.status ?? 0;
      if (shown && status === 204 && answer.headers.get("X-State") !== shown) await redraw().catch(() => null);
      if (status === 401 || (isLostPage && status === 204)) return location.reload();
      const text = `The ${status ? "coordinator" : "console"} does not answer, so this page may be out of date. It goes on by itself when the answer comes.`;
      if (banner.textContent !== text) banner.textContent = text;
      banner.hidden = status === 204 || Boolean(isLostPage && status);
    }
  }

  async function followRun(live) {
    for (;;) {
      await sleep(LIVE_MS);
      const answer = await ask(location.href).catch(() => null);
      if (answer?.headers.has("X-Go")) return go(answer.headers.get("X-Go"));
      if (answer?.ok) live.innerHTML = await answer.text().catch(() => live.innerHTML);
    }
  }

  if (document.querySelector("[data-pulse]")) watchCoordinator();
  document.querySelectorAll("[data-live]").forEach(followRun);
  if (document.querySelector("[data-waiting]")) setTimeout(() => location.reload(), 300);
}
