// The dossier viewer. It offers window.dossier.current() and .show(position, page), and raises "dossier:cite".
import { Leaf, bringIntoView, partsOf, wireTools } from "./leaf.js";

const LOADED_AROUND = 2;
const root = document.getElementById("dossier");
const parts = partsOf(root);
const { desk } = parts;
const documents = JSON.parse(document.getElementById("dossier-data").textContent);

let shown = null;
let leaves = [];
let page = 1;
let settledAt = 0;
let search = { query: "", matches: [], index: -1, more: false };
let timer;

const address = (one, query) => `${one.url}${one.url.includes("?") ? "&" : "?"}${new URLSearchParams(query)}`;
const current = () => ({ document: shown.position, label: shown.label, page });

async function ask(one, query) {
  const reply = await fetch(address(one, query));
  if (!reply.ok) throw new Error(reply.statusText);
  return reply.json();
}

function show(position, number = 1) {
  const one = documents.find((candidate) => candidate.position === Number(position));
  if (!one) return;
  if (one !== shown) {
    shown = one;
    leaves = one.pages.map((shape, index) => new Leaf(index + 1, ...shape));
    desk.replaceChildren(...leaves.map((leaf) => leaf.node));
    parts.document.value = one.position;
    parts.count.textContent = leaves.length;
    parts.download.href = address(one, { download: 1 });
    markMatches();
  }
  const leaf = leaves[Math.max(1, Math.min(leaves.length, Number(number) || 1)) - 1];
  desk.scrollTop = leaf.node.offsetTop - 12;
  arriveAt(leaf.number);
}

function arriveAt(number) {
  page = parts.number.value = number;
  settledAt = desk.scrollTop;
  leaves[page - 1].load(address(shown, { page }));
  clearTimeout(timer);
  timer = setTimeout(fetchSurroundings, 60);
}

// Only pages near the present one hold a picture, so a long document costs no more memory than a short one.
async function fetchSurroundings() {
  const reach = LOADED_AROUND + Math.floor(desk.clientHeight / leaves[page - 1].node.offsetHeight);
  for (const leaf of leaves) {
    const distance = Math.abs(leaf.number - page);
    if (distance <= reach) leaf.load(address(shown, { page: leaf.number }));
    else if (leaf.image && distance > 3 * reach) leaf.unload();
  }
  const [one, number] = [shown, page];
  const { text } = await ask(one, { text: number }).catch(() => ({ text: "" }));
  if (one === shown && number === page) parts.transcript.textContent = `Text of page ${number}: ${text}`;
}

desk.addEventListener("scroll", () => {
  if (Math.abs(desk.scrollTop - settledAt) < 2) return;
  settledAt = -10;
  const atEnd = desk.scrollTop + desk.clientHeight >= desk.scrollHeight - 2;
  const line = desk.scrollTop + (atEnd ? desk.clientHeight : Math.min(desk.scrollTop, desk.clientHeight / 3));
  const { number } = leaves.findLast((leaf) => leaf.node.offsetTop <= line) ?? leaves[0];
  if (number !== page) arriveAt(number);
});

function markMatches() {
  for (const mark of desk.querySelectorAll(".match")) mark.remove();
  search.matches.forEach((match, index) => {
    if (match.position !== shown.position) return;
    const style = index === search.index ? "match match-current" : "match";
    for (const rect of match.rects) leaves[match.page - 1].mark(rect, style);
  });
}

async function step(direction) {
  const query = parts.query.value.trim();
  if (query !== search.query) {
    const mine = (search = { query, matches: [], index: direction > 0 ? -1 : 0, more: false });
    parts.found.textContent = query && "Searching…";
    markMatches();
    try {
      const replies = query ? await Promise.all(documents.map((one) => ask(one, { q: query }))) : [];
      mine.matches = replies.flatMap(({ matches }, at) => matches.map((match) => ({ ...match, position: documents[at].position })));
      mine.more = replies.some((reply) => reply.more);
    } catch {
      mine.query = "";
      parts.found.textContent = "The search failed. Try again, or reload the page.";
      return;
    }
    if (search !== mine) return;
  }
  const { matches } = search;
  if (!matches.length) {
    parts.found.textContent = query && "No match. Handwriting is not searched.";
    return;
  }
  search.index = (search.index + direction + matches.length) % matches.length;
  const match = matches[search.index];
  if (match.position !== shown.position || match.page !== page) show(match.position, match.page);
  markMatches();
  bringIntoView(desk, desk.querySelector(".match-current"));
  arriveAt(match.page);
  parts.found.textContent = `${search.index + 1} of ${matches.length}${search.more ? "+" : ""}, on page ${match.page}`;
}

const neighbour = (offset) => show(documents[documents.indexOf(shown) + offset]?.position);
wireTools(
  root,
  parts,
  { goTo: (number) => show(shown.position, Math.max(number, 1)), leaf: () => leaves[page - 1] },
  {
    earlier: () => step(-1),
    later: () => step(1),
    search: () => parts.query.select(),
    previousDocument: () => neighbour(-1),
    nextDocument: () => neighbour(1),
    cite: () => document.dispatchEvent(new CustomEvent("dossier:cite", { detail: current() })),
  },
  { "/": "search", "[": "previousDocument", "]": "nextDocument", c: "cite" },
);
parts.document.addEventListener("change", () => show(parts.document.value));
parts.query.addEventListener("input", () => parts.query.value || step(1));
parts.query.addEventListener("keydown", (event) => {
  if (event.key === "Escape") desk.focus();
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  step(event.shiftKey ? -1 : 1);
});
document.addEventListener("click", (event) => {
  const citation = event.target.closest("[data-dossier-document]");
  if (!citation) return;
  event.preventDefault();
  show(citation.dataset.dossierDocument, citation.dataset.dossierPage);
});

window.dossier = { current, show };
show(documents[0].position);
