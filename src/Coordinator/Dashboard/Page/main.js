import { call, download, dropToken, hasToken, keepToken, Refusal } from "./api.js";
import { drawChart } from "./chart.js";
import { isOpen, jobRow, nodeRow, referenceRow, refusalRows, stateOf, tiles, uploadRow, workerRow } from "./tables.js";
import { clock, count, patch } from "./text.js";

const interval = 2000;
const storeInterval = 30_000;
const jobsAtFirst = 20;

const find = selector => document.querySelector(selector);
const known = { summary: null, jobs: [], workers: [], cluster: { members: [] }, history: [], references: [], uploads: [] };
let storeAsked = -Infinity;
let jobsShown = jobsAtFirst;
let lastComplete = null;
let round = 0;
let timer;

function say(banner, text) {
  find(banner).hidden = !text;
  find(banner).textContent = text ? `${text[0].toUpperCase()}${text.slice(1)}.` : "";
}

function showConnection(text, tone) {
  Object.assign(find("#connection"), { textContent: text, className: `state ${tone}` });
}

function draw() {
  const wanted = find("#filter").value.trim().toLowerCase();
  const jobs = known.jobs
    .filter(job => `${job.name ?? ""} ${job.id} ${stateOf(job)} ${job.inputs.join(" ")}`.toLowerCase().includes(wanted))
    .sort((a, b) => isOpen(b) - isOpen(a));
  patch(find("#jobs tbody"), jobs.slice(0, jobsShown).map(jobRow));
  Object.assign(find("#more"), { hidden: jobs.length <= jobsShown, textContent: `Show more of ${count(jobs.length)}` });
  patch(find("#tiles"), known.summary ? tiles(known.summary, known.jobs) : []);
  patch(find("#refusals tbody"), refusalRows(known.summary?.refusals ?? {}));
  patch(find("#workers tbody"), known.workers.map(workerRow));
  patch(find("#nodes tbody"), known.cluster.members.map(nodeRow));
  patch(find("#references tbody"), known.references.map(referenceRow));
  patch(find("#uploads tbody"), known.uploads.map(uploadRow));
  drawChart(find("#throughput svg"), known.history, Number(find("#span").value));
}

function askForToken() {
  find("#wrong-token").hidden = !hasToken();
  dropToken();
  find("main").hidden = find("#sign-out").hidden = true;
  find("#sign-in").hidden = false;
  find("#token").focus();
  say("#problem", null);
  showConnection("signed out", "");
}

// Each part is shown if it can be had: the nodes still answer while the database is away.
async function refresh() {
  clearTimeout(timer);
  const mine = ++round;
  const paths =
    { summary: "summary", jobs: "jobs", workers: "workers", cluster: "cluster", history: `throughput?minutes=${find("#span").value}` };
  const answers = await Promise.allSettled(Object.values(paths).map(path => call(path)));
  if (mine !== round) {
    return;
  }

  const failure = answers.find(answer => answer.status === "rejected")?.reason;
  if (failure?.status === 401) {
    askForToken();
    return;
  }

  Object.keys(paths).forEach((part, i) => known[part] = answers[i].value ?? known[part]);
  lastComplete = failure ? lastComplete : Date.now();
  find("#sign-in").hidden = true;
  find("#sign-out").hidden = !hasToken();
  find("main").hidden = false;
  find("main").classList.toggle("stale", Boolean(failure));
  say("#problem", failure && failure.message + (lastComplete ? `. The figures are from ${clock(lastComplete, true)}` : ""));
  showConnection(failure ? "reconnecting" : "live", failure ? "bad" : "good");
  timer = setTimeout(() => document.hidden || refresh(), interval);
  draw();
  await refreshStore();
}

// These two take listings of the store, which are slow and on S3 are paid for. So they come seldom, and nothing waits for them.
async function refreshStore() {
  if (performance.now() - storeAsked >= storeInterval) {
    storeAsked = performance.now();
    const [references, uploads] = await Promise.allSettled([call("references"), call("uploads")]);
    Object.assign(known, { references: references.value ?? known.references, uploads: uploads.value ?? known.uploads });
    draw();
  }
}

async function act({ job, action, file }) {
  say("#refusal", null);
  try {
    if (file) {
      await download(job, file);
    } else if (action !== "cancel" || confirm(`Cancel job ${job}? What it has finished is kept, and Retry continues it.`)) {
      await call(`jobs/${job}/${action}`, "POST");
      await refresh();
    }
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }

    say("#refusal", error.message);
  }
}

find("#jobs tbody").addEventListener("click", event => event.target.matches("button") && act(event.target.dataset));
find("#filter").addEventListener("input", draw);
find("#span").addEventListener("change", refresh);
find("#more").addEventListener("click", () => {
  jobsShown *= 5;
  draw();
});
find("#sign-in").addEventListener("submit", event => {
  event.preventDefault();
  keepToken(find("#token").value.trim());
  find("#token").value = "";
  refresh();
});
find("#sign-out").addEventListener("click", () => {
  dropToken();
  location.reload();
});
addEventListener("resize", () => find("main").hidden || draw());
document.addEventListener("visibilitychange", () => document.hidden || !find("#sign-in").hidden || refresh());
refresh();
