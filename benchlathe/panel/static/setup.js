// Homing, spindle, coolant and touch-off.

import { notify } from "./calls.js";
import { confirm } from "./confirm.js";
import { byId, make, onClick, onSubmit, pressOnly } from "./dom.js";
import { readNumber } from "./units.js";

export function bindSetup(link, units) {
  onClick("home", () => home(link));
  bindSpindle(link);
  bindTouchOff(link, units);
}

async function home(link) {
  const how = make(
    "select",
    { ariaLabel: "How to home" },
    new Option("Find the switches"),
    new Option("No switches: take this place as home"),
    new Option("Find the switches, without checking the way"),
  );
  const points = [
    "X moves to its switch, and then Z.",
    "If the set-up shows the tool in a bore, it leaves along Z first. Check that for yourself.",
  ];
  if (await confirm({ title: "Home the lathe?", points, action: "Home now", extra: how })) {
    await link.post("home", { here: how.selectedIndex === 1, force: how.selectedIndex === 2 });
  }
}

function bindSpindle(link) {
  const keys = [...byId("directions").children];
  for (const key of keys) {
    const direction = Number(key.dataset.direction);
    key.addEventListener("click", () => {
      link.post(
        "spindle",
        direction ? { direction, rpm: readNumber(byId("set-rpm")) } : { direction },
      );
    });
  }
  link.onChange(
    (status) => Math.sign(status.commanded_rpm),
    (status) => {
      pressOnly(
        keys,
        keys.find((key) => Number(key.dataset.direction) === Math.sign(status.commanded_rpm)),
      );
    },
  );
  for (const coolant of ["flood", "mist"]) {
    onClick(coolant, () => link.post("coolant", { [coolant]: !link.status[coolant] }));
    link.onStatus((status) => (byId(coolant).ariaPressed = status[coolant]));
  }
}

function bindTouchOff(link, units) {
  const targets = [...byId("touch-target").children];
  for (const key of targets) key.addEventListener("click", () => pressOnly(targets, key));
  for (const [name, sign] of [
    ["diameter", "Ø"],
    ["z", "Z"],
  ]) {
    onSubmit(`touch-${name}`, async ({ target }) => {
      const input = target.querySelector("input");
      const [value, tool] = [units.readMm(input), byId("touch-tool").ariaPressed === "true"];
      await link.post("touch-off?wait=true", { [name]: value, tool });
      input.value = "";
      input.blur();
      const offset = tool ? `T${link.status.tool}` : link.status.work_system;
      notify(
        `${offset} is set: the tip is at ${sign}${units.fixed(value)} ${units.unit.name}.`,
        "ok",
      );
    });
  }
}
