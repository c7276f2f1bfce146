// G-code typed a line at a time. A line from the history is only put back, never run.

import { confirm } from "./confirm.js";
import { button, byId, onClick, onSubmit } from "./dom.js";
import { recall, remember } from "./preferences.js";

const MOST_KEPT = 50;

export function bindMdi(link) {
  const input = byId("mdi-text");
  let history = recall("mdi", []);
  let place = -1;
  let sent = null;
  const showHistory = () => {
    byId("mdi-history").replaceChildren(
      ...history.map((line) => button(line, () => (input.value = line))),
    );
  };
  onSubmit("mdi", async () => {
    const text = input.value.trim();
    if (!text) return;
    sent = text;
    await link.post("mdi", { text });
    history = [text, ...history.filter((line) => line !== text)].slice(0, MOST_KEPT);
    remember("mdi", history);
    if (input.value.trim() === text) input.value = "";
    place = -1;
    showHistory();
  });
  link.onChange(
    (status) => status.error?.id,
    ({ error }) => {
      byId("mdi-force").hidden = !(sent && error?.operation === "mdi" && error.kind === "refused");
    },
  );
  onClick("mdi-force", async () => {
    const [text, points] = [sent, link.status.error.findings.map(({ message }) => message)];
    if (await confirm({ title: `Run ${text} anyway?`, points, action: "Run despite the error" })) {
      await link.post("mdi", { text, force: true });
    }
  });
  // The line keeps the focus through a click on Run, or the next ↑ would jog.
  byId("typing").addEventListener("mousedown", (event) => {
    if (event.target !== input) event.preventDefault();
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    place = Math.max(-1, Math.min(place + step, history.length - 1));
    input.value = history[place] ?? "";
  });
  showHistory();
}
