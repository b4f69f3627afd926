// The form beside a dossier: it shows the chosen type's criteria and grades, and can be worked from the keyboard.

const form = document.querySelector("[data-bench-form]");

function showType() {
  const type = form.elements.type?.value;
  for (const family of form.querySelectorAll("[data-family]")) {
    family.hidden = ![...family.querySelectorAll("[data-type]")].some((member) => member.dataset.type === type);
  }
  for (const grades of form.querySelectorAll("[data-grade-of]")) grades.hidden = grades.dataset.gradeOf !== type;
}

// The form is longer than the screen, so what would be signed is repeated beside the password.
function showSummary() {
  const summary = form.querySelector("[data-summary]");
  if (!summary) return;
  const chosen = (selector) => form.querySelector(`${selector}:checked`)?.parentElement.textContent;
  const { type, verdict, onset } = form.elements;
  const event = [type.selectedOptions[0].text, chosen("[data-grade-of]:not([hidden]) input"), `onset ${onset.value}`];
  const details = verdict.value === "confirmed" ? `: ${event.filter(Boolean).join(", ")}` : "";
  summary.textContent = (chosen("[name=verdict]") ?? "Go to the verdict: none is chosen yet") + details;
}

function refresh() {
  showType();
  showSummary();
}

const shownGroups = () => [...form.querySelectorAll("[data-keys]")].filter((group) => group.offsetParent);
const entry = (group) => group?.querySelector(":checked") ?? group?.querySelector("input");

function chooseByLetter(event) {
  const group = event.target.closest("[data-keys]");
  if (!group || event.ctrlKey || event.metaKey || event.altKey || event.key.length !== 1 || event.key === " ") return;
  const label = [...group.querySelectorAll("label")].find((one) => one.textContent.toLowerCase().startsWith(event.key.toLowerCase()));
  if (!label) return;
  event.preventDefault();
  const input = label.querySelector("input");
  input.click();
  const groups = shownGroups();
  (group.closest(".criterion") ? entry(groups[groups.indexOf(group) + 1]) : input).focus();
}

let lastField = null;

function switchSides() {
  if (form.contains(document.activeElement)) {
    lastField = document.activeElement;
    document.querySelector("#dossier .desk")?.focus();
  } else {
    const unanswered = shownGroups().find((group) => !group.querySelector(":checked"));
    (lastField ?? entry(unanswered) ?? form.querySelector("select, input:not([type=hidden])"))?.focus();
  }
}

if (form) {
  refresh();
  form.addEventListener("input", refresh);
  form.addEventListener("change", refresh);
  form.addEventListener("keydown", chooseByLetter);
  document.addEventListener("keydown", (event) => {
    if (event.key === "F2") switchSides();
    else if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target !== form.elements.password) form.elements.password?.focus();
    else return;
    event.preventDefault();
  });
}
