// A page on the screen, and the tools above it. Rectangles are [left, top, right, bottom] in the page's own points.

const ZOOMS = [0.5, 0.75, 1, 1.25, 1.5, 2, 3];
const PAGE_KEYS = { ArrowLeft: "previous", ArrowRight: "next", "+": "in", "=": "in", "-": "out", 0: "fit", r: "rotate" };

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function partsOf(root) {
  return Object.fromEntries([...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
}

export class Leaf {
  constructor(number, width, height, turn) {
    Object.assign(this, { number, width, height });
    this.face = element("div", { className: "leaf-face" });
    this.node = element("div", { className: "leaf" }, this.face);
    this.turnTo(turn);
  }

  // Quarter turns anticlockwise.
  turnTo(turn) {
    this.turn = (turn + 4) % 4;
    const [across, down] = this.turn % 2 ? [this.height, this.width] : [this.width, this.height];
    this.node.style.aspectRatio = across / down;
    this.face.style.width = `${(100 * this.width) / across}%`;
    this.face.style.height = `${(100 * this.height) / down}%`;
    this.face.style.transform = `translate(-50%, -50%) rotate(${-90 * this.turn}deg)`;
  }

  load(address) {
    if (this.image?.getAttribute("src") === address) return;
    this.unload();
    this.image = element("img", { src: address, alt: `Page ${this.number}`, draggable: false });
    this.image.addEventListener("error", () => this.node.classList.add("leaf-failed"));
    this.face.prepend(this.image);
  }

  unload() {
    this.image?.remove();
    this.image = null;
    this.node.classList.remove("leaf-failed");
  }

  mark(rect, className) {
    return this.face.appendChild(this.place(element("span", { className }), rect));
  }

  place(mark, [left, top, right, bottom]) {
    mark.style.left = `${(100 * left) / this.width}%`;
    mark.style.top = `${(100 * top) / this.height}%`;
    mark.style.width = `${(100 * (right - left)) / this.width}%`;
    mark.style.height = `${(100 * (bottom - top)) / this.height}%`;
    return mark;
  }

  // An event's offsets are measured before the face is turned.
  pointAt(event) {
    const scale = this.width / this.face.offsetWidth;
    return [event.offsetX * scale, event.offsetY * scale];
  }
}

// Scrolls the desk alone, where scrollIntoView would move the whole screen.
export function bringIntoView(desk, mark) {
  const [inner, outer] = [mark.getBoundingClientRect(), desk.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) desk.scrollTop += inner.top - outer.top - outer.height / 3;
  if (inner.left < outer.left || inner.right > outer.right) desk.scrollLeft += inner.left - outer.left - outer.width / 3;
}

// `reader` gives goTo(number) and leaf(), the present page. `more` adds commands, and `keys` keys for them.
export function wireTools(root, { desk, number }, reader, more = {}, keys = {}) {
  let zoom = ZOOMS.indexOf(1);
  const keepingPlace = (change) => {
    const { node } = reader.leaf();
    const depth = (desk.scrollTop - node.offsetTop) / node.offsetHeight;
    change();
    desk.scrollTop = node.offsetTop + depth * node.offsetHeight;
  };
  const zoomTo = (index) => {
    zoom = Math.max(0, Math.min(ZOOMS.length - 1, index));
    keepingPlace(() => desk.style.setProperty("--zoom", ZOOMS[zoom]));
  };
  const commands = {
    previous: () => reader.goTo(reader.leaf().number - 1),
    next: () => reader.goTo(reader.leaf().number + 1),
    in: () => zoomTo(zoom + 1),
    out: () => zoomTo(zoom - 1),
    fit: () => zoomTo(ZOOMS.indexOf(1)),
    rotate: () => keepingPlace(() => reader.leaf().turnTo(reader.leaf().turn - 1)),
    ...more,
  };
  root.addEventListener("click", (event) => commands[event.target.closest("[data-do]")?.dataset.do]?.());
  root.addEventListener("keydown", (event) => {
    const name = { ...PAGE_KEYS, ...keys }[event.key];
    const typing = event.target.matches("input, select, textarea");
    const panning = event.key.startsWith("Arrow") && desk.scrollWidth > desk.clientWidth;
    if (!name || typing || panning || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    commands[name]();
  });
  const goToTyped = () => reader.goTo(Number.parseInt(number.value, 10) || reader.leaf().number);
  number.addEventListener("change", goToTyped);
  number.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    goToTyped();
  });
}
