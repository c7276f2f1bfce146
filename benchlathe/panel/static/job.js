// The open job: what its simulation found, starting it, and following it as it runs.

import { clockText } from "../report/timeline.js";
import { confirm } from "./confirm.js";
import { byId, field, make, onClick, setText } from "./dom.js";
import { Outcome, findingsOf, showVerdict, verdictOf } from "./outcome.js";
import { showScreen } from "./screens.js";
import { readNumber } from "./units.js";

export class Job {
  #link;
  #outcome;
  #checked = null;
  #chosenLine = null;

  constructor(link, units) {
    const [canvas, listing, findings] = ["job-section", "job-listing", "job-findings"].map(byId);
    this.#link = link;
    this.#outcome = new Outcome({ canvas, listing, findings }, units, (line) => this.#choose(line));
    link.onChange(
      ({ job }) => [job?.version, job?.state],
      ({ job }) => this.#load(job),
    );
    link.onChange(
      ({ job }) => job?.running,
      ({ job }) => job?.running && showScreen("job"),
    );
    link.onStatus((status) => this.#follow(status));
    onClick("run-from", () => this.#startFromLine());
  }

  /** Only a job whose simulation is on the screen. */
  get startable() {
    const { job, state, homed } = this.#link.status;
    const shown = job?.state === "ready" && job.version === this.#checked?.version;
    const allowed = shown && (this.#checked.ok || this.#checked.can_force);
    return allowed && homed && state === "idle" && this.#link.atRest;
  }

  async start() {
    const request = await this.#ask("Start");
    if (request) await this.#link.post("start", request);
  }

  async #startFromLine() {
    const value = this.#chosenLine ?? Math.max(this.#link.status.line, 1);
    const input = make("input", { inputMode: "numeric", value });
    const request = await this.#ask("Run part of", field("From line", input));
    if (!request) return;
    const line = readNumber(input);
    const restart = await this.#link.post("check-restart", { line });
    if (restart.line !== line || findingsOf(restart).length) {
      const lead = [restart.text, ...restart.warnings.map(({ text }) => text)];
      const checked = { ...this.#checked, ...restart };
      if (!(await this.#ask(`From line ${restart.line}, run`, "", checked, lead))) return;
    }
    await this.#link.post("start", { ...request, force: !restart.ok, line });
  }

  /** The request names the version that was shown, so no other can start in its place. */
  async #ask(verb, extra, checked = this.#checked, lead = []) {
    const { tool } = this.#link.status;
    const errors = findingsOf(checked).filter(({ severity }) => severity === "error");
    const points = [
      ...lead,
      make("strong", {}, "The spindle will start and the slides will move."),
      "Take the chuck key out and close the guard.",
      `${verdictOf(checked).text}.`,
      ...(tool ? [`T${tool} is taken to be in the post.`] : []),
      ...checked.notes,
      ...errors
        .slice(0, 3)
        .map(({ line, message }) =>
          make("strong", { className: "error" }, `Line ${line}: ${message}`),
        ),
    ];
    const action = checked.ok ? "Start the job" : "Start despite the errors";
    showScreen("job");
    const yes = await confirm({ title: `${verb} ${checked.name}?`, points, action, extra });
    return yes && { version: checked.version, force: !checked.ok };
  }

  #choose(line) {
    if (this.#link.status.job.running) return;
    this.#chosenLine = line;
    this.#outcome.showLine(line);
  }

  async #load(job) {
    byId("job-empty").hidden = Boolean(job);
    byId("job-body").hidden = !job;
    setText("job-name", job?.name ?? "No job is open");
    if (job?.state === "simulating" && job.name === this.#checked?.name) return;
    if (job?.state !== "ready" || job.name !== this.#checked?.name) this.#show(null);
    if (job?.state !== "ready") return;
    const checked = await this.#link.get("job");
    if (checked.version >= this.#link.status.job?.version) this.#show(checked);
  }

  #show(checked) {
    this.#checked = checked;
    this.#chosenLine = null;
    this.#outcome.show(checked);
    this.#outcome.showLine(0);
  }

  #follow(status) {
    const { job, line, progress, time_left_s: timeLeft } = status;
    byId("run-from").disabled = !(this.#link.mayCommand && this.startable);
    showVerdict(byId("job-verdict"), this.#verdict(status));
    setText("time-left", job?.running && timeLeft !== null ? `${clockText(timeLeft)} left` : "");
    byId("progress").style.setProperty(
      "--share",
      job?.running ? progress : Number(job?.completed ?? 0),
    );
    this.#outcome.showTime(job?.running ? job.time_s : Infinity);
    if (job?.running) this.#outcome.showLine(line);
  }

  #verdict({ job, line, homed }) {
    if (!job) return { tone: "", text: "" };
    if (job.state === "failed") return { tone: "error", text: job.error };
    if (job.running) return { tone: "", text: `Line ${line}` };
    if (job.completed) return { tone: "ok", text: "Finished" };
    if (job.state === "simulating" || !this.#checked) return { tone: "", text: "Simulating…" };
    const { tone, text } = verdictOf(this.#checked);
    return { tone, text: homed ? text : `${text}. Home the lathe before Start.` };
  }
}
