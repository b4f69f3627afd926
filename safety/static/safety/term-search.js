"use strict";

// MedDRA search while typing, as an ARIA combobox. Without this script, the box takes a code or a term's exact name.
for (const root of document.querySelectorAll("[data-term-search]:not([data-ready])")) {
  root.dataset.ready = "";
  const box = root.querySelector("[role=combobox]");
  const list = root.querySelector("[role=listbox]");
  const status = root.querySelector("[role=status]");
  let terms = [];
  let active = -1;
  let timer;
  let latest = 0;

  const activate = (index) => {
    active = index;
    [...list.children].forEach((option, at) => option.setAttribute("aria-selected", at === index));
    if (index < 0) return box.removeAttribute("aria-activedescendant");
    box.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  };

  const open = (shown) => {
    list.hidden = !shown;
    box.setAttribute("aria-expanded", shown);
    activate(-1);
  };

  const close = () => {
    clearTimeout(timer);
    latest += 1;
    open(false);
  };

  const choose = (term) => {
    box.value = term.text;
    status.textContent = term.path;
    close();
    box.dispatchEvent(new Event("change", { bubbles: true }));
  };

  const option = (term, index) => {
    const item = document.createElement("li");
    item.id = `${list.id}-${index}`;
    item.setAttribute("role", "option");
    const path = document.createElement("small");
    path.textContent = term.path;
    item.append(term.term, path);
    item.addEventListener("click", () => choose(term));
    return item;
  };

  const search = async () => {
    const asked = ++latest;
    const query = box.value.trim();
    let message = "";
    let found = [];
    if (query.length >= 2) {
      try {
        const reply = await fetch(`${root.dataset.termSearch}?${new URLSearchParams({ q: query })}`);
        const answer = await reply.json();
        found = answer.terms;
        message = answer.message;
      } catch {
        message = "The search did not answer. You can still type the term's code or its exact name.";
      }
    }
    if (asked !== latest) return;
    terms = found;
    list.replaceChildren(...terms.map(option));
    status.textContent = message;
    open(terms.length > 0);
  };

  box.addEventListener("input", () => {
    activate(-1);
    clearTimeout(timer);
    timer = setTimeout(search, 150);
  });
  box.addEventListener("blur", close);
  // Keeps the focus in the box, so that the list is still there when the click lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && list.hidden) search();
    else if (step) activate(active < 0 && step < 0 ? terms.length - 1 : (active + step + terms.length) % terms.length);
    else if (event.key === "Escape" && !list.hidden) close();
    else if (event.key === "Enter" && !list.hidden) choose(terms[Math.max(active, 0)]);
    else return;
    event.preventDefault();
  });
}
