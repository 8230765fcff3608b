// The view of all jobs and of the cluster.

import { references, Refusal, uploads } from "./api.js";
import { drawChart } from "./chart.js";
import { isOpen, stateOf } from "./jobs.js";
import { jobRow, nodeRow, referenceRow, refusalRows, tiles, uploadRow, workerRow } from "./tables.js";
import { count, counted, find, patch } from "./text.js";

const jobsAtFirst = 20;

// Each is null until the coordinator has told it, which is not the same as that there is none.
const known = { summary: null, jobs: null, workers: null, cluster: null, history: null };

// The list of jobs can be a second old, and must not undo for a round what an action has just shown.
const listLag = 1500;
let latest = { status: null, until: 0 };

let jobsShown = jobsAtFirst;
let listed = [];

// Older jobs that are listed because they were seen at work, and stay when they end.
const watched = new Set();

const withLatest = jobs => performance.now() > latest.until
  ? jobs
  : jobs.flatMap(job => job.id !== latest.status.id ? job : latest.status.state === "deleted" ? [] : latest.status);

function fill(section, rows) {
  find(section).classList.toggle("unknown", !rows);
  patch(find(`${section} tbody`), rows ?? []);
}

// A click must meet the job that it was aimed at. So the order is that of submission, which no event changes, all rows have one height,
// and while the pointer is over them none comes or goes, unless the user asks for that.
function drawJobs({ anew = false } = {}) {
  const wanted = find("#filter").value.trim().toLowerCase();
  const kept = new Set(anew ? [] : listed.map(job => job.id));
  const matches = job => `${job.name ?? ""} ${job.id} ${stateOf(job)} ${job.inputs.join(" ")}`.toLowerCase().includes(wanted);
  const matching = (known.jobs ?? []).filter(job => kept.has(job.id) || matches(job));
  matching.slice(jobsShown).filter(job => isOpen(job) && !job.queuePosition).slice(0, jobsShown).forEach(job => watched.add(job.id));
  const due = matching.filter((job, i) => i < jobsShown || watched.has(job.id));

  const isHeld = !anew && listed.length > 0 && find("#jobs table").matches(":hover");
  const now = new Map(matching.map(job => [job.id, job]));
  listed = isHeld ? listed.map(job => now.get(job.id) ?? { ...job, state: "deleted", queuePosition: null, reason: null }) : due;
  const waiting = isHeld ? due.filter(job => !kept.has(job.id)).length : 0;

  const focusedRow = document.activeElement.closest("#jobs tbody tr");
  fill("#jobs", known.jobs && listed.map(jobRow));
  if (focusedRow && document.activeElement === document.body) {
    (focusedRow.isConnected ? focusedRow.querySelector("a") : find("#jobs h2")).focus({ preventScroll: true });
  }

  find("#jobs").classList.toggle("filtered", wanted !== "" && known.jobs?.length > 0);
  Object.assign(find("#newer"), { hidden: waiting === 0, textContent: `Show ${counted(waiting, "new job")}` });
  Object.assign(find("#more"), { hidden: matching.length <= due.length, textContent: `Show more of ${count(matching.length)}` });
}

function draw() {
  drawJobs();
  patch(find("#tiles"), tiles(known.summary, known.jobs));
  fill("#refusals", known.summary && refusalRows(known.summary.refusals));
  fill("#workers", known.workers?.map(workerRow));
  fill("#nodes", known.cluster?.members.map(nodeRow));
  fill("#references", references.items?.map(referenceRow));
  fill("#uploads", uploads.items?.map(uploadRow));
  drawChart(find("#throughput svg"), known.history ?? [], Number(find("#span").value));
}

// The button may go, so the focus moves to the first row that it has brought.
function showFurther() {
  const before = new Set(listed.map(job => job.id));
  drawJobs({ anew: true });
  [...find("#jobs tbody").rows].find(row => !before.has(row.dataset.job))?.querySelector("a").focus();
}

find("#filter").addEventListener("input", () => drawJobs({ anew: true }));
find("#newer").addEventListener("click", showFurther);
find("#more").addEventListener("click", () => {
  jobsShown *= 5;
  showFurther();
});

export const overview = {
  root: find("#overview"),
  interval: 2000,
  draw,

  enter() {
    listed = [];
  },

  requests: () =>
    ({ summary: "summary", jobs: "jobs", workers: "workers", cluster: "cluster", history: `throughput?minutes=${find("#span").value}` }),

  async take(answers) {
    const isFirst = known.jobs === null;
    Object.entries(answers).filter(([, answer]) => !(answer instanceof Refusal)).forEach(([part, answer]) => known[part] = answer);
    known.jobs &&= withLatest(known.jobs);
    await Promise.all([references.renew(), uploads.renew()]);

    // Whoever opens a cluster that has a reference and no job yet has come to align.
    if (isFirst && location.hash === "" && known.jobs?.length === 0 && references.items?.length > 0) {
      location.replace("#/align");
    }
  },

  takeStatus(status) {
    latest = { status, until: performance.now() + listLag };
    known.jobs &&= withLatest(known.jobs);
    listed = withLatest(listed);
  },
};
