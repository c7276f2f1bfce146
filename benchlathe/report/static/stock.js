// The bar as it stands at some time: a picture from which the insert's sweeps are erased.

import { blankContext } from "./canvas.js";
import { MoveKind, countUpTo, tipAt } from "./timeline.js";

// A long job is caught up with over several frames, so that the page keeps answering.
const SWEEPS_PER_FRAME = 2500;

export class StockLayer {
  canvas = document.createElement("canvas");
  #scene;
  #viewport;
  #inserts;
  #context;
  #time;
  #nextStretch;
  #nextGroove;

  constructor(scene, viewport) {
    this.#scene = scene;
    this.#viewport = viewport;
    this.#inserts = scene.tools.map((tool) => anticlockwise(tool.insert));
    this.invalidate();
  }

  /** Start again from the whole bar, as is needed when the view or the colours change. */
  invalidate() {
    this.#time = Infinity;
  }

  /** Cut up to a time. Returns false if there is more to do in another call. */
  cutTo(time, colour) {
    if (time < this.#time) this.#restore(colour);
    this.#time = time;
    const { path, grooves } = this.#scene;
    const [stretches, turns] = [countUpTo(path.time, time), countUpTo(grooves.time, time)];
    let budget = SWEEPS_PER_FRAME;
    for (; this.#nextStretch < stretches && budget > 0; budget--) {
      const first = this.#nextStretch;
      const last = this.#endOfSweep(first, stretches);
      this.#cutStretch(first, pointOf(path, last));
      this.#nextStretch = last + 1;
    }
    for (; this.#nextGroove < turns && budget > 0; budget--) {
      const index = this.#nextGroove++;
      this.#erase(grooves.tool[index], pointOf(grooves, index), pointOf(grooves, index));
    }
    const tip = tipAt(path, time);
    if (tip?.index) this.#cutStretch(tip.index, tip);
    return budget > 0;
  }

  #restore(colour) {
    const { left, right, inner, outer } = this.#scene.bar;
    const view = this.#viewport;
    this.#context = blankContext(this.canvas, view.width, view.height);
    this.#context.fillStyle = colour;
    const whole = [
      [left, inner],
      [right, inner],
      [right, outer],
      [left, outer],
    ];
    for (const side of [1, -1]) {
      this.#context.beginPath();
      for (const outline of this.#scene.blank.length ? this.#scene.blank : [whole]) {
        this.#context.moveTo(...view.toScreen(outline[0][0], side * outline[0][1]));
        for (const [z, x] of outline) this.#context.lineTo(...view.toScreen(z, side * x));
      }
      this.#context.fill("evenodd");
    }
    this.#context.globalCompositeOperation = "destination-out";
    this.#nextStretch = 1;
    this.#nextGroove = 0;
  }

  /** Like stretches that end within a pixel of the first one's start are swept as one. */
  #endOfSweep(first, count) {
    const { z, x, kind, tool } = this.#scene.path;
    const pixel = 1 / this.#viewport.pxPerMm;
    const near = (i) => Math.hypot(z[i] - z[first - 1], x[i] - x[first - 1]) < pixel;
    const like = (i) => kind[i] === kind[first] && tool[i] === tool[first];
    let last = first;
    while (last + 1 < count && near(last) && near(last + 1) && like(last + 1)) last++;
    return last;
  }

  #cutStretch(index, to) {
    const { path } = this.#scene;
    if (path.kind[index] === MoveKind.THREAD) return;
    this.#erase(path.tool[index], pointOf(path, index - 1), to);
  }

  #erase(tool, from, to) {
    const hull = sweptHull(this.#inserts[tool], from, to);
    // The bar turns, so what is cut on one side of the axis is gone from the other too.
    for (const side of [1, -1]) {
      this.#context.beginPath();
      for (const [z, x] of hull) this.#context.lineTo(...this.#viewport.toScreen(z, side * x));
      this.#context.fill();
    }
  }
}

function pointOf(points, index) {
  return { z: points.z[index], x: points.x[index] };
}

function edgesOf(outline) {
  return outline.map((corner, i) => [corner, outline[(i + 1) % outline.length]]);
}

function anticlockwise(outline) {
  const area = edgesOf(outline).reduce((sum, [a, b]) => sum + a[0] * b[1] - b[0] * a[1], 0);
  return area < 0 ? [...outline].reverse() : outline;
}

/** What a convex outline covers as it moves: leading edges at the end, the rest at the start. */
function sweptHull(outline, from, to) {
  const hull = [];
  for (const [a, b] of edgesOf(outline)) {
    const leads = (b[1] - a[1]) * (to.z - from.z) > (b[0] - a[0]) * (to.x - from.x);
    const { z, x } = leads ? to : from;
    hull.push([a[0] + z, a[1] + x], [b[0] + z, b[1] + x]);
  }
  return hull;
}
