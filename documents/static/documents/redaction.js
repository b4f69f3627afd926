// The redaction page. Each change is saved as it is made, and the server's answer is what gets drawn.
import { Pen } from "./drawing.js";
import { Leaf, bringIntoView, element, partsOf, wireTools } from "./leaf.js";

const root = document.getElementById("redaction");
const parts = partsOf(root);
const { desk } = parts;
const { pages, categories, board: first } = JSON.parse(document.getElementById("redaction-data").textContent);
const seen = new Set();

let board = first;
let leaf;
let queue = Promise.resolve();
let unanswered = 0;

const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
const onPage = () => (board.page === leaf.number ? board.boxes : []);

function say(text, wrong = false) {
  parts.status.textContent = text;
  parts.status.classList.toggle("wrong", wrong);
}

function tell(part, text) {
  part.textContent = text;
  part.hidden = !text;
}

// One request at a time, so that answers cannot overtake each other.
function send(change) {
  unanswered += 1;
  queue = queue.then(() => exchange(change)).finally(() => (unanswered -= 1));
  return queue;
}

async function exchange(change) {
  const body = change && new URLSearchParams({ ...change, csrfmiddlewaretoken: parts.release.csrfmiddlewaretoken.value });
  try {
    const reply = await fetch(`${root.dataset.boxes}?page=${leaf.number}`, { method: change ? "POST" : "GET", body });
    const answer = await reply.json();
    if (!reply.ok) return say(answer.message, true);
    if (answer.revision !== board.revision + answer.changed) {
      tell(parts.others, "Someone else has changed this document's boxes. Their changes and yours are both kept. Look the pages over again before you sign.");
      seen.clear();
    }
    board = answer;
    if (change) say(answer.message);
    draw();
  } catch {
    say(`${change ? "The change was NOT saved" : "The boxes could not be loaded"}. Check your connection, or sign in again.`, true);
  }
}

function goTo(wanted) {
  const number = (parts.number.value = Math.max(1, Math.min(pages.length, wanted)));
  if (number === leaf?.number) return;
  leaf = new Leaf(number, ...pages[number - 1].size, pages[number - 1].turn);
  desk.replaceChildren(leaf.node);
  desk.scrollTop = 0;
  pen.attach(leaf);
  history.replaceState(null, "", `#page=${number}`);
  draw();
  if (board.page !== number) send();
}

function caution({ scanned, doubtful, annotations }) {
  return [
    doubtful && "Some marks here could not be read, perhaps handwriting. Check them by eye.",
    scanned && !doubtful && "This page was read by OCR, which can miss words.",
    annotations && `Left out of the released copy: ${counted(annotations, "comment or form field", "comments or form fields")}. If they matter, print the file to a new PDF and upload that.`,
  ].filter(Boolean).join(" ");
}

function draw() {
  const preview = parts.preview.checked;
  leaf.load(`${root.dataset.original}?page=${leaf.number}${preview ? `&preview=${board.revision}` : ""}`);
  desk.classList.toggle("previewing", preview);
  seen.add(leaf.number);

  const focused = parts.list.contains(document.activeElement) && document.activeElement.closest("li").id;
  for (const mark of desk.querySelectorAll(".box")) mark.remove();
  const boxes = onPage().toSorted((a, b) => Math.round((a.rect[1] - b.rect[1]) / 6) || a.rect[0] - b.rect[0]);
  const none = board.page === leaf.number ? "Nothing is boxed on this page. Check it by eye." : "Loading…";
  parts.list.replaceChildren(...(boxes.length ? boxes.map(row) : [element("li", { className: "quiet" }, none)]));
  if (focused) document.querySelector(`#${focused} button`)?.focus();

  const total = Object.values(board.counts).reduce((sum, count) => sum + count, 0);
  const removedOn = board.termsRemovedOn;
  parts.heading.textContent = `${counted(board.counts[leaf.number] ?? 0, "box", "boxes")} on page ${leaf.number}`;
  parts.summary.textContent = `${counted(total, "box", "boxes")} in all. You have opened ${seen.size} of ${counted(pages.length, "page")}.`;
  tell(parts.caution, caution(pages[leaf.number - 1]));
  tell(parts.removed, removedOn.length ? `A treatment's box was removed on page ${removedOn.join(", ")}. Reviewers will see what it hid.` : "");
  parts.release.revision.value = board.revision;
}

function row(box) {
  const mark = leaf.mark(box.rect, `box box-${box.removed ? "removed" : box.category}`);
  const words = box.text || "Drawn by hand";
  const button = (label, everywhere, title = "") => {
    const made = element("button", { type: "button", className: "btn btn-sm btn-outline-secondary", title }, label);
    made.setAttribute("aria-label", `${label}: ${words}`);
    made.addEventListener("click", () => send({ do: "remove", box: box.id, removed: !box.removed, everywhere }));
    return made;
  };
  const kind = element("small", {}, categories[box.category], box.removed ? ": removed, so it will show" : "");
  const what = element("span", { className: "what" }, element(box.removed ? "del" : "span", {}, words), kind);
  const verb = box.removed ? "Put back" : "Remove";
  const item = element("li", { id: `box-${box.id}` }, what, button(verb, false));
  if (box.text) item.append(button(`${verb} all`, true, "Every box on these words, on every page"));
  for (const name of ["pointerenter", "focusin"]) item.addEventListener(name, () => mark.classList.add("box-chosen"));
  for (const name of ["pointerleave", "focusout"]) item.addEventListener(name, () => mark.classList.remove("box-chosen"));
  item.addEventListener("focusin", () => bringIntoView(desk, mark));
  return item;
}

const pen = new Pen(desk, {
  say,
  allowed: () => !parts.preview.checked,
  drawn: ([left, top, right, bottom]) => send({ do: "add", page: leaf.number, category: parts.category.value, left, top, right, bottom }),
  picked: ([x, y]) => {
    const box = onPage().findLast(({ rect }) => rect[0] <= x && x <= rect[2] && rect[1] <= y && y <= rect[3]);
    if (box) setTimeout(() => document.querySelector(`#box-${box.id} button`).focus());
    return Boolean(box);
  },
});

function place() {
  parts.preview.checked = false;
  draw();
  pen.placeByKeyboard();
}

wireTools(root, parts, { goTo, leaf: () => leaf }, { place, signing: () => parts.release.password.focus() }, { b: "place" });
parts.preview.addEventListener("change", draw);
parts.find.addEventListener("submit", (event) => {
  event.preventDefault();
  say("Searching…");
  send({ do: "find", text: parts.find.text.value, category: parts.category.value });
});
// A box that is still on its way must not be left out of the signature.
parts.release.addEventListener("submit", (event) => {
  if (!unanswered) return;
  event.preventDefault();
  say("A change is still being saved. Sign again in a moment.", true);
});

parts.count.textContent = pages.length;
goTo(Number(location.hash.match(/page=(\d+)/)?.[1] ?? 1));
say("Boxes are proposed by machine and can miss things. Check every page.");
