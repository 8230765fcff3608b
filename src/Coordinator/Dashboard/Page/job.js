// The view of one job: how far it is, and then its results, its run report and its files.

import { actionButtons, downloadButton } from "./actions.js";
import { call, Refusal } from "./api.js";
import { facts, isOpen, nameOf, progress, stateOf } from "./jobs.js";
import { results } from "./results.js";
import { runReport } from "./run-report.js";
import { badge, capitalised, count, duration, element, find, moment, patch, say, share, small, tile } from "./text.js";
import { formatWords, outputWords, refusalWords } from "./words.js";

const tabs = ["sequences", "report", "downloads"];
const mainDownload = "aligned.fasta";

const root = find("#job");
let id = null;
let tab = tabs[0];

// Null until the coordinator has answered, and a Refusal if it has no such job.
let job = null;

// What belongs to one ending of the job. A retry can end it again, with other results.
let ending = null;

function startOver(endedAt) {
  ending = { endedAt, files: null, isListing: false };
  results.clear();
  runReport.clear();
}

function refusalLine([status, total]) {
  const { meaning, advice } = refusalWords(status);
  const show = element("button", { type: "button", value: status, ariaLabel: `Show those that are ${status}` }, "Show");
  return element(
    "li",
    {},
    element("strong", {}, count(total)),
    element("div", {}, badge(status, "wary"), meaning && ` ${capitalised(meaning)}.`, small(advice)),
    results.isLoaded && show);
}

function downloadLine(files) {
  const [{ output, reference }] = files;
  const [title, meaning] = outputWords[output === "output" && extracts() ? "genes" : output] ?? [capitalised(output.replaceAll("-", " "))];
  const format = ({ name }) => name.slice(name.indexOf(".") + 1);
  return element(
    "li",
    {},
    element("div", {}, element("strong", {}, reference ? `${title}: ${reference}` : title), small(meaning)),
    element("div", {}, files.map(file => downloadButton(job, file, `↓ ${formatWords[format(file)] ?? format(file).toUpperCase()}`))));
}

function downloadLines() {
  const files = (ending.files ?? []).filter(file => file.output !== "rejects" || job.refused > 0);
  const outputs = new Set([...Object.keys(outputWords), ...files.map(file => file.output)]);
  const owners = [...new Set(files.map(file => file.reference))];
  return [...outputs].flatMap(output => owners.map(owner => files.filter(file => file.output === output && file.reference === owner)))
    .filter(some => some.length > 0).map(downloadLine);
}

// A job that extracts genes counts the pieces of its records as its sequences, and only its report tells the genes.
const extracts = () => job.kind === "extract";

function tiles() {
  if (extracts()) {
    const genes = results.accepted === null ? "–" : count(results.accepted);
    return [tile("Genes", genes, "found in the input"), tile("Refused", count(job.refused), "records or pieces of them")];
  }

  const aligned = job.done - job.refused;
  return [
    tile("Sequences", count(job.total), "in the input"),
    tile("Aligned", count(aligned), `${share(aligned, job.total)} of the input`),
    tile("Refused", count(job.refused), `${share(job.refused, job.total)} of the input`),
    results.chimeras !== null && tile("Chimeras", count(results.chimeras), `${share(results.chimeras, aligned)} of the aligned`),
  ];
}

function outlook() {
  return stateOf(job) === "running" && job.secondsLeft != null ? `About ${duration(Math.max(1, job.secondsLeft))} left. `
    : job.state === "paused" ? "The job is paused. "
    : job.state === "cancelled" ? "The job was cancelled, so it has no results. Retry continues it."
    : "";
}

function drawHeading(isKnown) {
  const main = isKnown && ending.files?.find(file => file.name === mainDownload && !file.reference);
  const actions = isKnown ? actionButtons(job) : [];
  const hadFocus = find("#job-actions").contains(document.activeElement);
  patch(find("#job h2"), [element("bdi", {}, isKnown ? job.name ?? `Job ${id}` : `Job ${id}`)]);
  patch(find("#job-state"), [isKnown && badge(stateOf(job))]);
  const mainButton = main && downloadButton(job, main, `↓ Download the ${extracts() ? "genes" : "alignment"}`, "primary");
  patch(find("#job-actions"), [mainButton, ...actions]);
  say(find("#job-facts"), isKnown && [job.name && id, moment(job.submittedAt), facts(job)].filter(Boolean).join(" · "));
  if (hadFocus && document.activeElement === document.body) {
    find("#job h2").focus({ preventScroll: true });
  }
}

function draw() {
  const isKnown = job !== null && !(job instanceof Refusal);
  const isCompleted = isKnown && job.state === "completed";
  drawHeading(isKnown);
  find("#job-missing").hidden = !(job instanceof Refusal);
  find("#job-progress").hidden = !isKnown || isCompleted;
  find("#job-ended").hidden = !isCompleted;
  const showsTotals = isKnown && (!isCompleted || tab === "sequences");
  find("#job-warnings").hidden = !(showsTotals && job.warnings.length > 0);
  find("#job-refusals").hidden = !(showsTotals && job.refused > 0);
  find("#job-tiles").hidden = !(showsTotals && isCompleted);
  tabs.forEach(name => find(`#tab-${name}`).hidden = !isCompleted || name !== tab);
  if (!isKnown) {
    return;
  }

  document.title = `${nameOf(job)}: ${stateOf(job)} · Ribomesh`;
  find("#job-progress").className = `card ${job.state}`;
  patch(find("#job-bar"), progress(job));
  say(find("#job-reason"), job.reason);
  find("#job-reason").className = job.state === "failed" ? "complaint" : "wary";
  say(find("#job-outlook"), outlook() + (isOpen(job) ? "You may close this page: its address leads back to the job." : ""));
  find("#job-again").hidden = job.state !== "failed";
  patch(find("#job-warnings ul"), job.warnings.map(warning => element("li", {}, warning)));
  patch(find("#job-refusals ul"), Object.entries(job.refusals).sort((a, b) => b[1] - a[1]).map(refusalLine));
  if (isCompleted) {
    patch(find("#job-tiles"), tiles());
    patch(find("#tab-downloads ul"), downloadLines());
    say(find("#tab-downloads > p"), !ending.files ? "Asking for the list of files…" : ending.files.length === 0 && noFiles());
  }
}

const noFiles = () => `This page has no files of a job of the kind “${job.kind}”. The command that submitted it writes them.`;

async function listFiles() {
  const mine = ending;
  if (!mine.files && !mine.isListing) {
    mine.isListing = true;
    mine.files = await call(`jobs/${id}/files`).catch(() => null);
    mine.isListing = false;
  }
}

async function loadResults() {
  const mine = ending;
  await listFiles();
  if (mine === ending && mine.files) {
    draw();
    const isTabled = mine.files.some(file => file.output === "report");
    await Promise.all([
      isTabled ? results.load(job) : results.explain(noFiles()),
      tab === "report" && runReport.show(id, mine.files, noFiles()),
    ]);
  }
}

function takeStatus(status) {
  if (status.id === id) {
    job = status;
    if (status.endedAt !== ending.endedAt) {
      startOver(status.endedAt);
    }
  }
}

find("#job-refusals").addEventListener("click", ({ target }) => target.matches("button") && results.showOnly(target.value));

export const jobView = {
  root,
  draw,

  get interval() {
    return job?.state === "running" ? 1000 : 2000;
  },

  enter(wanted, wantedTab) {
    const safe = wanted.replace(/[^a-z0-9-]/g, "_");
    if (safe !== id) {
      [id, job] = [safe, null];
      startOver(null);
    }

    tab = tabs.includes(wantedTab) ? wantedTab : tabs[0];
    for (const link of find("#job nav").children) {
      link.href = `#/jobs/${id}/${link.dataset.tab}`;
      link.ariaCurrent = link.dataset.tab === tab ? "page" : null;
    }
  },

  requests: () => ({ status: `jobs/${id}` }),

  take({ status }) {
    if (!(status instanceof Refusal)) {
      takeStatus(status);
    } else if (status.status === 404 || status.status === 400) {
      job = status;
    }

    return job?.state === "completed" && !(status instanceof Refusal) && loadResults();
  },

  takeStatus,
};
