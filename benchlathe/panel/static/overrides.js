// Feed, rapid and spindle overrides, single block and optional stop.

import { confirm } from "./confirm.js";
import { button, byId, make, onClick } from "./dom.js";

const tens = (from, to) => Array.from({ length: (to - from) / 10 + 1 }, (_, i) => from + 10 * i);
const PERCENTAGES = { Feed: tens(10, 200), Rapid: [5, 25, 50, 75, 100], Spindle: tens(50, 150) };

export function bindOverrides(link) {
  const groups = Object.entries(PERCENTAGES).map(([label, stops]) => stepper(link, label, stops));
  byId("overrides").replaceChildren(...groups);
  for (const name of ["single_block", "optional_stop"]) {
    onClick(name, () => link.post("adjust", { [name]: !link.status[name] }));
    link.onStatus((status) => (byId(name).ariaPressed = status[name]));
  }
}

function stepper(link, label, stops) {
  const name = label.toLowerCase();
  const present = () => Math.round(100 * link.status[`${name}_override`]);
  const set = (percent) => percent && adjust(link, { [name]: percent / 100 });
  const less = button("−", () => set(stops.findLast((stop) => stop < present())), {
    ariaLabel: `${label} down`,
  });
  const more = button("+", () => set(stops.find((stop) => stop > present())), {
    ariaLabel: `${label} up`,
  });
  const value = button("", () => set(100), { id: `${name}-override`, title: "Back to 100 %" });
  link.onChange(present, () => {
    value.replaceChildren(make("small", {}, label), `${present()} %`);
    value.classList.toggle("changed", present() !== 100);
  });
  return make("div", { className: "segments" }, less, value, more);
}

async function adjust(link, override) {
  const { warning } = await link.post("adjust", override);
  if (!warning) return;
  const question = { title: "Go past the safe override?", points: [warning], action: "Go past it" };
  if (await confirm(question)) await link.post("adjust", { ...override, force: true });
}
