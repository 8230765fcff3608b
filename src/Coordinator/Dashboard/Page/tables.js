// The rows of each table, from the API's answers.

import { actionButtons, downloadButton } from "./actions.js";
import { facts, isOpen, nameOf, progress, stateOf } from "./jobs.js";
import { badge, bytes, count, counted, duration, element, moment, small, tile } from "./text.js";
import { refusalWords } from "./words.js";

const cell = (className, ...children) => element("td", { className }, ...children);
const number = (text, note) => cell("number", text, small(note));
const state = word => cell("", badge(word));
const row = (...cells) => element("tr", {}, ...cells);
const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const labelled = (label, made) => Object.assign(made.dataset, { label }) && made;

// Rate and backlog are sums over the very jobs that the table shows, so the two cannot contradict each other. The summary's rate is
// the workers', which still counts a job that has just ended.
export function tiles(summary, jobs) {
  if (!summary || !jobs) {
    return ["Rate", "Backlog", "Time left", "Workers", "Done"].map(label => tile(label, "–", "not known yet"));
  }

  const inState = wanted => jobs.filter(job => stateOf(job) === wanted);
  const left = some => sum(some, job => job.total - job.done);
  const [backlog, paused] = [left(jobs.filter(isOpen)), left(inState("paused"))];
  const rate = sum(inState("running"), job => job.rate);
  const states = ["running", "queued", "paused"].filter(word => inState(word).length > 0)
    .map(word => `${count(inState(word).length)} ${word}`);
  const outlook = inState("running").length + inState("queued").length > 0
    ? rate === 0 ? "nothing has come in lately" : paused > 0 ? "for all that is not paused" : "for the whole backlog"
    : inState("paused").length > 0 ? "all that is left is paused"
    : summary.backlog > 0 ? "files are being made"
    : "nothing to do";
  return [
    tile("Rate", count(rate), "sequences a second"),
    tile("Backlog", count(backlog), states.length > 0 ? states.join(", ") : "no open job"),
    tile("Time left", backlog > paused && rate > 0 ? duration((backlog - paused) / rate) : "–", outlook),
    tile("Workers", count(summary.workers), `with ${counted(summary.threads, "thread")}`),
    tile("Done", count(summary.done), `${count(sum(Object.values(summary.refusals), value => value))} of them refused`),
  ];
}

function downloads(job) {
  const file = (text, name) => downloadButton(job, { name }, `↓ ${text}`);
  return job.state === "completed" && job.kind === "align"
    ? [file("Alignment", "aligned.fasta.gz"), file("Report", "report.tsv"), job.refused > 0 && file("Refused", "rejects.txt")]
    : [];
}

function time(job) {
  return job.state === "running" && job.secondsLeft != null ? number(duration(job.secondsLeft), "left")
    : job.endedAt ? number(duration((Date.parse(job.endedAt) - Date.parse(job.submittedAt)) / 1000), "in all")
    : number("–");
}

export function jobRow(job) {
  const refused = number(count(job.refused));
  refused.title = Object.entries(job.refusals).map(([status, value]) => `${count(value)} ${status}`).join("\n");
  const clipped = (text, className) => text ? element("small", { className, title: text }, text) : null;
  return element(
    "tr",
    { dataset: { key: job.id, job: job.id } },
    cell(
      "name",
      element("a", { href: `#/jobs/${job.id}` }, element("bdi", { title: nameOf(job) }, nameOf(job))),
      small(`${job.name ? `${job.id} · ` : ""}${moment(job.submittedAt)}`),
      clipped(facts(job), "facts")),
    state(stateOf(job)),
    cell(`progress ${job.state}`, progress(job), clipped(job.reason, `reason ${job.state === "failed" ? "bad" : "wary"}`)),
    labelled("refused", refused),
    labelled("a second", number(stateOf(job) === "running" ? count(job.rate) : "–")),
    time(job),
    cell("actions", element("div", {}, downloads(job), actionButtons(job))));
}

export function refusalRows(refusals) {
  const sorted = Object.entries(refusals).sort((a, b) => b[1] - a[1]);
  return sorted.map(([status, value]) =>
    row(
      cell("", element("span", {}, status), small(refusalWords(status).meaning)),
      cell("share", element("progress", { max: sorted[0][1], value, ariaLabel: status })),
      number(count(value))));
}

export const workerRow = worker => row(
  cell("address", worker.address),
  state(worker.draining ? "draining" : worker.leases > 0 ? "working" : "idle"),
  number(count(worker.threads)),
  number(`${worker.vectorBits}-bit`),
  number(`${(worker.memoryLimit / 2 ** 30).toFixed(1)} GiB`),
  number(count(worker.cachedReferences.length)),
  number(count(worker.rate)),
  number(count(worker.sequences)));

export const referenceRow = reference => row(
  cell("name", element("bdi", {}, `@${reference.name}`), small(reference.note, "facts")),
  cell("", Object.keys(reference.attachments).sort().join(", ")),
  number(count(reference.rows)),
  number(count(reference.columns)),
  number(bytes(reference.bytes)));

export const uploadRow = upload => row(
  cell("address", upload.id),
  number(bytes(upload.bytes)),
  number(moment(upload.activeAt)),
  upload.expiresAt ? number(moment(upload.expiresAt)) : number("never", "results of a lost job"));

export const nodeRow = node =>
  row(cell("address", node.address), cell("", node.roles.join(", ")), state(node.reachable ? node.status : "unreachable"));
