// What calls for the operator: lost connection, an alarm, a prompt, a refusal, a message.

import { byId, onClick, setText } from "./dom.js";
import { Refusal } from "./refusal.js";

export function bindCalls(link) {
  link.onStatus(() => showOffline(false));
  link.addEventListener("offline", () => showOffline(true));
  link.onChange((status) => status.alarm, showAlarm);
  link.onChange((status) => status.prompt, showPrompt);
  onNews(
    link,
    (status) => status.messages.at(-1),
    ({ text }) => notify(text.replace(/^warning: /, ""), /^warning: /.test(text) ? "warning" : "ok"),
  );
  onNews(
    link,
    (status) => status.error,
    ({ kind, message }) => {
      // An alarm has its own place, and whoever pressed Stop knows.
      if (!["alarm", "stopped"].includes(kind)) notify(message);
    },
  );
  onClick("reset", () => link.post("reset"));
  onClick("continue", () => link.post("resume"));
  onClick("dismiss", dismiss);
  // Any control may throw a Refusal, and needs no handler of its own.
  addEventListener("error", (event) => showRefusal(event, event.error));
  addEventListener("unhandledrejection", (event) => showRefusal(event, event.reason));
  // After the click has landed, so that nothing shifts under the finger.
  addEventListener("click", dismiss, { capture: true });
}

export function notify(text, tone = "warning") {
  Object.assign(byId("notice"), { hidden: false, className: `call ${tone}` });
  setText("notice-text", text);
}

function dismiss() {
  byId("notice").hidden = true;
}

function showRefusal(event, error) {
  if (!(error instanceof Refusal)) return;
  event.preventDefault();
  notify(error.message);
}

/** What was there before the page opened is no news. */
function onNews(link, itemOf, listener) {
  let first = true;
  link.onChange(
    (status) => itemOf(status)?.id,
    (status) => {
      if (!first && itemOf(status)) listener(itemOf(status));
      first = false;
    },
  );
}

function showOffline(offline) {
  document.body.classList.toggle("offline", offline);
  byId("offline").hidden = !offline;
}

function showAlarm({ alarm }) {
  byId("alarm").hidden = !alarm;
  if (!alarm) return;
  const cause = [alarm.cause, alarm.detail].filter(Boolean).join(": ");
  const next = alarm.position_kept
    ? "Position is kept: press Reset to go on."
    : alarm.position_in_doubt
      ? "Press Reset, then Home if the board has restarted."
      : "Position is lost: press Reset, then Home.";
  setText("alarm-cause", `Alarm ${alarm.number}: ${cause}`);
  setText("alarm-remedy", `${alarm.remedy} ${next}`);
}

function showPrompt({ prompt }) {
  byId("prompt").hidden = !prompt;
  setText("prompt-text", prompt ?? "");
}
