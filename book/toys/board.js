// What the toys draw on: a grid with nodes across and slots upward, shapes in it, and pointers over it.
"use strict";

(window.Toys ??= {}).board = (() => {
  const WIDTH = 360, LEFT = 30, TOP = 20, BOTTOM = 22; // in the picture's own units, about a pixel each on a phone
  const UNIT = 13, GAP = 1.5; // the square for a unit of memory

  class Board {
    constructor(svg) {
      this.svg = svg;
    }

    resize(names, slots, rowHeight) {
      this.svg.setAttribute("viewBox", `0 0 ${WIDTH} ${TOP + slots * rowHeight + BOTTOM}`);
      return Object.assign(this, { names, slots, rowHeight, columnWidth: (WIDTH - LEFT - 2) / names.length });
    }

    x(node) {
      return LEFT + (node + 0.5) * this.columnWidth;
    }

    y(slot) {
      return TOP + (this.slots - slot + 0.5) * this.rowHeight;
    }

    /** The node and slot under a pointer. They may lie outside the grid. */
    at(event) {
      const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
      const slot = this.slots - Math.floor((point.y - TOP) / this.rowHeight);
      return { node: Math.floor((point.x - LEFT) / this.columnWidth), slot };
    }

    /** A rectangle over one cell. */
    cell(node, slot, className) {
      const place = `x="${this.x(node - 0.5)}" y="${this.y(slot + 0.5)}"`;
      return `<rect class="${className}" ${place} width="${this.columnWidth}" height="${this.rowHeight}"/>`;
    }

    /** The empty grid and its labels. */
    frame() {
      const label = (x, y, text) => `<text class="toy-axis" x="${x}" y="${y}">${text}</text>`;
      const marks = this.names.map((name, node) => label(this.x(node), this.y(0.5) + 12, name));
      for (let slot = 1; slot <= this.slots; slot++) {
        marks.push(label(LEFT - 8, this.y(slot), slot), ...this.names.map((_, k) => this.cell(k, slot, "toy-cell")));
      }
      return `<g aria-hidden="true">${label(LEFT - 8, TOP / 2, "slot")}${this.timeArrow()}${marks.join("")}</g>`;
    }

    /** An arrow up the left margin, with the word "time" in a gap at its middle. */
    timeArrow() {
      const [x, bottom] = [7, this.y(0.5)];
      const middle = (TOP + bottom) / 2;
      return `<g class="toy-time"><path d="M${x} ${bottom}V${middle + 20}m0 -40V${TOP + 2}m-4 8l4 -8l4 8"/>
        <text class="toy-axis" transform="translate(${x} ${middle}) rotate(-90)">time</text></g>`;
    }

    title(text) {
      return `<text class="toy-title" x="${(WIDTH + LEFT) / 2}" y="${TOP / 2}" aria-hidden="true">${text}</text>`;
    }

    /** A square for each unit of each node's `memory`, filled by the pieces: { cells, colour, letter, lifted }. */
    units(memory, pieces) {
      const marks = [];
      for (const [node, count] of memory.entries()) {
        for (let slot = 1; slot <= this.slots; slot++) {
          const unitsOf = (piece) => piece.cells.find((cell) => cell.node === node && cell.slot === slot)?.units ?? 0;
          const holders = pieces.flatMap((piece) => Array(unitsOf(piece)).fill(piece));
          for (let n = 0; n < count; n++) {
            marks.push(unit(this.x(node) + (n - (count - 1) / 2) * (UNIT + GAP), this.y(slot), holders[n]));
          }
        }
      }
      return `<g class="toy-units" aria-hidden="true">${marks.join("")}</g>`;
    }

    /** Call press(from), drag(at, from) and release(from) for an element marked data-grip, and tap(from) elsewhere.
     *
     * `from` has the node, slot, `target` and `grip` that were pressed. A finger off the grips scrolls the page.
     */
    listen({ press, drag, release, tap }) {
      let from = null;
      const gripped = (event) => event.target.closest("[data-grip]");
      const holdPage = (event) => gripped(event) && event.preventDefault();
      this.svg.addEventListener("touchstart", holdPage, { passive: false });
      this.svg.addEventListener("pointerdown", (event) => {
        if (event.button || !event.isPrimary) return;
        from = { ...this.at(event), target: event.target, grip: gripped(event) };
        if (!from.grip) return;
        this.svg.setPointerCapture(event.pointerId);
        press(from);
      });
      this.svg.addEventListener("pointermove", (event) => {
        if (from?.grip && event.isPrimary) drag(this.at(event), from);
      });
      this.svg.addEventListener("pointerup", (event) => {
        if (!from || !event.isPrimary) return;
        const { slot } = this.at(event);
        if (from.grip) release?.(from);
        else if (slot === from.slot && slot >= 1 && slot <= this.slots) tap(from);
        from = null;
      });
      this.svg.addEventListener("pointercancel", () => (from = null));
    }
  }

  function unit(x, y, holder) {
    const square = `<rect x="${x - UNIT / 2}" y="${y - UNIT / 2}" width="${UNIT}" height="${UNIT}" rx="2"/>`;
    if (!holder) return `<g class="toy-free">${square}</g>`;
    const letter = holder.letter ? `<text x="${x}" y="${y}">${holder.letter}</text>` : "";
    const kind = holder.lifted ? "toy-held toy-lifted" : "toy-held";
    return `<g class="${kind}" style="${paint(holder.colour)}" data-letter="${holder.letter}">${square}${letter}</g>`;
  }

  /** The style that gives an element a request's colour, and an ink that can be read on it. */
  function paint(colour) {
    const [red, green, blue] = colour.match(/\w\w/g).map((digits) => parseInt(digits, 16));
    return `--colour: ${colour}; --ink: ${0.3 * red + 0.59 * green + 0.11 * blue < 100 ? "#fff" : "#000"}`;
  }

  /** The points of one polygon around these cells, `inset` from their edges. `grid` has x(node) and y(slot).
   *
   * A plan holds each node for one unbroken run of slots, so the polygon is a skyline above and another below.
   */
  function outline(grid, cells, inset) {
    const nodes = [...new Set(cells.map((cell) => cell.node))].sort((a, b) => a - b);
    const skyline = (up) => {
      const heights = nodes.map((k) => Math.max(...cells.filter((c) => c.node === k).map((c) => up * c.slot)));
      return nodes.flatMap((node, n) => {
        const y = grid.y(up * (heights[n] + 0.5)) + up * inset;
        const margin = (neighbour = -Infinity) => Math.sign(heights[n] - neighbour) * inset;
        const left = grid.x(node - 0.5) + margin(heights[n - 1]);
        const right = grid.x(node + 0.5) - margin(heights[n + 1]);
        return [`${left},${y}`, `${right},${y}`];
      });
    };
    return [...skyline(1), ...skyline(-1).reverse()].join(" ");
  }

  /** A plan's cells as one tinted shape. */
  function silhouette(grid, { cells, colour }, inset, attributes = "") {
    const points = outline(grid, cells, inset);
    return `<polygon class="toy-shape" style="${paint(colour)}" points="${points}" ${attributes}/>`;
  }

  return { Board, paint, silhouette };
})();
