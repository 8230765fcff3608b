// The rows of each table, from the API's answers.

import { bytes, count, counted, duration, element, moment } from "./text.js";

const meanings = {
  "empty": "has no bases",
  "illegal-character": "has a letter that is no nucleotide",
  "malformed": "could not be read",
  "too-long": "is too long to place",
  "too-short": "is too short to place",
  "not-homologous": "is not this gene",
  "no-relatives": "has too few relatives in the reference",
  "not-prealigned": "does not fit the reference's columns",
  "low-identity": "is too far from every reference",
  "crashed": "crashed the workers that tried it",
};

const actions = { running: ["pause", "cancel"], paused: ["resume", "cancel"], failed: ["retry"], cancelled: ["retry"] };

const cell = (className, ...children) => element("td", { className }, ...children);
const number = (text, note) => cell("number", text, small(note));
const small = (text, className = "") => text ? element("small", { className }, text) : null;
const badge = state => cell("", element("span", { className: `state ${state}` }, state));
const bar = (value, max, label) => element("progress", { max: max || 1, value: max ? value : 1, ariaLabel: label });
const row = (...cells) => element("tr", {}, ...cells);

export const isOpen = job => job.state === "running" || job.state === "paused";

// In the API a queued job is running, with a position.
export const stateOf = job => job.queuePosition ? "queued" : job.state;

export function tiles(summary, jobs) {
  const refused = Object.values(summary.refusals).reduce((sum, value) => sum + value, 0);
  const waiting = summary.backlog > 0;
  const queued = summary.jobs.queued > 0 ? `, and ${count(summary.jobs.queued)} queued` : "";

  // The workers' rate still counts a job that has just ended, and would promise too much.
  const pace = jobs.reduce((sum, job) => sum + (job.state === "running" ? job.rate : 0), 0);
  return [
    ["Rate", count(summary.rate), "sequences a second"],
    ["Backlog", count(summary.backlog), `in ${counted(summary.jobs.running, "running job")}${queued}`],
    ["Time left", waiting && pace > 0 ? duration(summary.backlog / pace) : "–", waiting ? "for the whole backlog" : "nothing to do"],
    ["Workers", count(summary.workers), `with ${counted(summary.threads, "thread")}`],
    ["Done", count(summary.done), `${count(refused)} of them refused`],
  ].map(([label, figure, note]) =>
    element("div", { className: "card" }, element("span", {}, label), element("strong", {}, figure), small(note)));
}

function button(job, text, data, title = "") {
  const made = element("button", { type: "button", title, className: data.action === "cancel" ? "bad" : "" }, text);
  Object.assign(made.dataset, { job: job.id, ...data });
  return made;
}

function buttons(job) {
  if (job.state !== "completed") {
    return (actions[job.state] ?? []).map(action => button(job, action[0].toUpperCase() + action.slice(1), { action }));
  }

  const file = (text, name) => button(job, `↓ ${text}`, { file: name }, `Download ${name}`);
  return [file("Alignment", "aligned.fasta.gz"), file("Report", "report.tsv"), job.refused > 0 ? file("Refused", "rejects.txt") : null];
}

function time(job) {
  return job.state === "running" && job.secondsLeft != null ? number(duration(job.secondsLeft), "left")
    : job.endedAt ? number(duration((Date.parse(job.endedAt) - Date.parse(job.submittedAt)) / 1000), "in all")
    : number("–");
}

// What the job reads, and what it has cost.
function facts(job) {
  const more = job.inputCount > 1 ? ` and ${count(job.inputCount - 1)} more` : "";
  return [
    job.inputs.length > 0 && job.inputs[0] + more,
    job.referenceName && `@${job.referenceName}`,
    job.priority !== 0 && `priority ${job.priority}`,
    job.cpuSeconds >= 1 && `${duration(job.cpuSeconds)} of CPU`,
    job.storedBytes > 0 && bytes(job.storedBytes),
    job.expiresAt && `kept until ${moment(job.expiresAt)}`,
  ].filter(Boolean).join(" · ");
}

export function jobRow(job) {
  const name = job.name ?? job.id;
  const percent = job.total > 0 ? Math.floor(100 * job.done / job.total) : 100;
  const retried = job.retries > 0 ? ` · ${count(job.retries)} retried` : "";
  const refused = number(count(job.refused));
  refused.title = Object.entries(job.refusals).map(([status, value]) => `${count(value)} ${status}`).join("\n");
  const made = row(
    cell(
      "name",
      element("bdi", { title: name }, name),
      small(`${job.name ? `${job.id} · ` : ""}${moment(job.submittedAt)}`),
      small(facts(job), "facts")),
    badge(stateOf(job)),
    cell(
      `progress ${job.state}`,
      bar(job.done, job.total, "Sequences done"),
      small(`${percent}% · ${count(job.done)} of ${job.splitting ? "about " : ""}${count(job.total)}${retried}`),
      small(job.reason, job.state === "failed" ? "bad" : "wary")),
    refused,
    number(stateOf(job) === "running" ? count(job.rate) : "–"),
    time(job),
    cell("actions", ...buttons(job)));
  made.dataset.job = job.id;
  return made;
}

export function refusalRows(refusals) {
  const sorted = Object.entries(refusals).sort((a, b) => b[1] - a[1]);
  return sorted.map(([status, value]) =>
    row(
      cell("", element("span", {}, status), small(meanings[status])),
      cell("share", bar(value, sorted[0][1], status)),
      number(count(value))));
}

export const workerRow = worker => row(
  cell("address", worker.address),
  badge(worker.draining ? "draining" : worker.leases > 0 ? "working" : "idle"),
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
  row(cell("address", node.address), cell("", node.roles.join(", ")), badge(node.reachable ? node.status : "unreachable"));
