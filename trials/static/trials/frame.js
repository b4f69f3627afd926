"use strict";

document.querySelector(".error-summary")?.focus();

// On a phone the menu is one row that scrolls sideways.
const here = document.querySelector(".menu [aria-current]");
here?.closest(".menu").scrollTo({ left: here.offsetLeft - 48 });

// The server copes with a double click. This only spares the user its "already done".
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (Date.now() - Number(form.dataset.sentAt ?? 0) < 1500) event.preventDefault();
  else form.dataset.sentAt = Date.now();
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) window.print();
  for (const menu of document.querySelectorAll("details.drop[open]")) {
    if (!menu.contains(event.target)) menu.open = false;
  }
});

// Progress bars follow their own page, and reload it once one of them is done.
async function followProgress() {
  const shown = document.querySelectorAll("[data-progress]");
  if (!shown.length) return;
  try {
    const reply = await fetch(location.href, { headers: { "X-Background": "1" } });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const latest = page.querySelectorAll("[data-progress]");
    if (reply.status < 500 && latest.length !== shown.length) return location.assign(reply.url);
    latest.forEach((bar, index) => shown[index].replaceChildren(...bar.childNodes));
  } catch {
    // The server is away for a moment.
  }
  setTimeout(followProgress, 700);
}
setTimeout(followProgress, 500);
