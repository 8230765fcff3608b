// What the list of jobs and a job's own page both say of a job.

import { bytes, count, duration, element, moment, small } from "./text.js";

export const isOpen = job => job.state === "running" || job.state === "paused";

// In the API a queued job is running, with a position.
export const stateOf = job => job.queuePosition ? "queued" : job.state;

export const nameOf = job => job.name ?? job.id;

// What the job reads, and what it has cost.
export function facts(job) {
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

// A bar, and its figures. A job has no total until its first sequences have been read.
export function progress(job) {
  const fraction = job.total > 0 ? job.done / job.total : job.state === "completed" ? 1 : 0;
  const retried = job.retries > 0 ? ` · ${count(job.retries)} retried` : "";
  const figures = job.total === 0 && job.state !== "completed"
    ? "no sequence read yet"
    : `${Math.floor(100 * fraction)}% · ${count(job.done)} of ${job.splitting ? "about " : ""}${count(job.total)}${retried}`;
  return [element("progress", { max: 1, value: fraction, ariaLabel: "Sequences done" }), small(figures)];
}
