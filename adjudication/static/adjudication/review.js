// A review's draft, citations and suggestion. The server works out the suggestion, so the charter's rules live there alone.

const form = document.querySelector("[data-draft]");
const status = document.querySelector("[data-draft-status]");
const advice = form.querySelector("[data-advice]");
const accept = advice.querySelector("button");

let timer, saving = false, unsaved = false, signing = false;

function say(text, failed = false) {
  status.textContent = text;
  status.classList.toggle("draft-failed", failed);
}

function post(options = {}) {
  const body = new FormData(form);
  body.delete("password");
  return fetch(form.dataset.draft, { method: "POST", body, redirect: "error", ...options });
}

function showAdvice({ text, type, grade, overridden }) {
  advice.hidden = !text;
  advice.querySelector("strong").textContent = text;
  Object.assign(advice.dataset, { type, grade });
  accept.hidden = !type;
  form.querySelector("[data-override]").hidden = !overridden && !form.elements.override_reason.value;
}

async function save() {
  if (saving || signing || !unsaved) return;
  [saving, unsaved] = [true, false];
  let again = 0;
  try {
    const answer = await (await post()).json();
    if (answer.refusal) return say(`Not saved. ${answer.refusal}`, true);
    form.elements.version.value = answer.version;
    if (!unsaved) {
      showAdvice(answer.advice);
      say("Draft saved");
    }
  } catch {
    [unsaved, again] = [true, 5000];
    say("Not saved: no connection, or you were signed out. Trying again.", true);
  } finally {
    saving = false;
    if (unsaved) timer = setTimeout(save, again);
  }
}

function changed(delay) {
  unsaved = true;
  say("Saving…");
  clearTimeout(timer);
  timer = setTimeout(save, delay);
}

form.addEventListener("input", ({ target }) => {
  if (target.name !== "password") changed(target.matches("select, [type=radio]") ? 0 : 700);
});
form.addEventListener("submit", () => (signing = true));
addEventListener("pageshow", () => (signing = false));
addEventListener("pagehide", () => (unsaved || saving) && !signing && post({ keepalive: true }));
// A form that came back with errors may hold more than the stored draft does.
if (form.querySelector(".error-summary")) changed(0);

accept.addEventListener("click", () => {
  const { type, grade } = advice.dataset;
  form.elements.type.value = type;
  form.elements.verdict.value = "confirmed";
  for (const input of form.querySelectorAll("[data-grade-of] input")) {
    if (input.closest("[data-grade-of]").dataset.gradeOf === type && input.value === grade) input.checked = true;
  }
  form.dispatchEvent(new Event("change"));
  form.querySelector("[name=verdict]:checked").focus();
  changed(0);
});

const list = form.querySelector("[data-citations]");
const cited = () => form.elements.citations.value.split(" ").filter(Boolean);

function cite(citations) {
  form.elements.citations.value = [...new Set(citations)].join(" ");
  showCitations();
  changed(0);
}

function button(className, textContent) {
  return Object.assign(document.createElement("button"), { type: "button", className, textContent });
}

function showCitations() {
  const documents = JSON.parse(document.getElementById("dossier-data").textContent);
  const items = cited().map((citation) => {
    const [position, page] = citation.split(":").map(Number);
    const words = `${documents.find((one) => one.position === position)?.label ?? "Document"}, page ${page}`;
    const [jump, remove, item] = [button("citation", words), button("uncite", "×"), document.createElement("li")];
    jump.addEventListener("click", () => window.dossier.show(position, page));
    remove.setAttribute("aria-label", `Remove the citation of ${words}`);
    remove.addEventListener("click", () => {
      cite(cited().filter((other) => other !== citation));
      form.elements.comment.focus();
    });
    item.append(jump, remove);
    return item;
  });
  list.replaceChildren(...items);
  form.querySelector("[data-no-citations]").hidden = items.length > 0;
}

if (list) {
  showCitations();
  document.addEventListener("dossier:cite", ({ detail }) => cite([...cited(), `${detail.document}:${detail.page}`]));
}
