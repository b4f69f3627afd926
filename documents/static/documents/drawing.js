// Drawing a box on a leaf: by dragging, by clicking two corners, or with the arrow keys.
import { bringIntoView } from "./leaf.js";

const DRAG_FROM = 3;
const ARROWS = { ArrowRight: 0, ArrowDown: 1, ArrowLeft: 2, ArrowUp: 3 };
const DIRECTIONS = [[1, 0], [0, 1], [-1, 0], [0, -1]];

const between = ([x0, y0], [x1, y1]) => [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];

// `hooks` gives drawn(rect), picked(point) which says whether a box lies there, say(text) and allowed().
export class Pen {
  constructor(desk, hooks) {
    Object.assign(this, { desk, hooks, draft: null });
    desk.addEventListener("keydown", (event) => this.key(event));
  }

  attach(leaf) {
    this.drop();
    this.leaf = leaf;
    leaf.face.addEventListener("pointerdown", (event) => this.down(event));
    leaf.face.addEventListener("pointermove", (event) => this.draft?.corner && this.stretch(event));
    leaf.face.addEventListener("pointerup", (event) => this.up(event));
    leaf.face.addEventListener("pointercancel", () => this.drop());
  }

  begin(rect, corner = null) {
    this.drop();
    this.draft = { rect, corner, mark: this.leaf.mark(rect, "box-draft") };
  }

  drop() {
    this.draft?.mark.remove();
    this.draft = null;
  }

  finish() {
    const { rect } = this.draft;
    this.drop();
    this.hooks.drawn(rect);
  }

  reshape(rect) {
    this.draft.rect = rect;
    this.leaf.place(this.draft.mark, rect);
  }

  stretch(event) {
    this.reshape(between(this.draft.corner, this.leaf.pointAt(event)));
  }

  down(event) {
    if (event.button !== 0 || !this.hooks.allowed()) return;
    this.leaf.face.setPointerCapture(event.pointerId);
    const point = this.leaf.pointAt(event);
    if (!this.draft?.corner) this.begin(between(point, point), point);
  }

  up(event) {
    if (!this.draft?.corner) return;
    this.stretch(event);
    const [left, top, right, bottom] = this.draft.rect;
    if (Math.max(right - left, bottom - top) > DRAG_FROM) this.finish();
    else if (this.hooks.picked(this.draft.corner)) this.drop();
    else this.hooks.say("Click the opposite corner, or press Escape.");
  }

  placeByKeyboard() {
    const [x, y] = [this.leaf.width / 2, this.leaf.height / 4];
    this.begin([x - 40, y - 8, x + 40, y + 8]);
    this.desk.focus();
    bringIntoView(this.desk, this.draft.mark);
    this.hooks.say("Arrows move the box, Shift and arrows resize it, Ctrl takes finer steps. Enter adds it; Escape cancels.");
  }

  key(event) {
    if (!this.draft) return;
    if (event.key === "Escape") {
      this.drop();
      this.hooks.say("No box was added.");
    } else if (event.key === "Enter") this.finish();
    else if (event.key in ARROWS) this.nudge(event);
    else return;
    event.preventDefault();
  }

  nudge(event) {
    const [dx, dy] = DIRECTIONS[(ARROWS[event.key] + this.leaf.turn) % 4].map((unit) => unit * (event.ctrlKey ? 1 : 8));
    const [left, top, right, bottom] = this.draft.rect;
    const moved = event.shiftKey ? [left, top] : [left + dx, top + dy];
    if (right + dx - moved[0] < DRAG_FROM || bottom + dy - moved[1] < DRAG_FROM) return;
    this.reshape([...moved, right + dx, bottom + dy]);
    bringIntoView(this.desk, this.draft.mark);
  }
}
