// The buttons that act on a job, wherever they stand, and what the page says when one fails.

import { call, download, Refusal } from "./api.js";
import { nameOf } from "./jobs.js";
import { capitalised, clock, element, find, say } from "./text.js";

// The first of each pair is harmless and the second asks first. So when a job ends under the pointer, a click does no damage.
const actionsOf = {
  running: ["pause", "cancel"],
  paused: ["resume", "cancel"],
  failed: ["retry", "delete"],
  cancelled: ["retry", "delete"],
  completed: ["delete"],
};

const questions = {
  cancel: { outcome: "What it has finished is kept, and Retry continues it.", yes: "Cancel the job", no: "Let it go on" },
  delete: { outcome: "Its sequences and all its results are removed. This cannot be undone.", yes: "Delete the job", no: "Keep it" },
};

// A job's buttons rest this long after a click, since Resume turns into Pause sooner than the second click of a double one comes.
const restAfterClick = 700;

// The jobs whose buttons rest, and the files that are being made.
const busy = new Set();

let failure = null;

// Takes the answer to the question that is open. One that is closed by Escape gets none, and its action never goes on.
let answer;

const busyKey = ({ job, file, reference }) => file ? `${job} ${reference} ${file}` : job;
const about = job => ({ job: job.id, name: nameOf(job) });

export const actionButtons = job => (actionsOf[job.state] ?? []).map(action => element(
  "button",
  {
    type: "button",
    className: action in questions ? "action bad" : "action",
    ariaLabel: `${capitalised(action)} ${nameOf(job)}`,
    ariaDisabled: String(busy.has(job.id)),
    dataset: { ...about(job), action, key: action in questions ? "grave" : "harmless" },
  },
  capitalised(action)));

export function downloadButton(job, { name, reference }, text, className = "") {
  const dataset = { ...about(job), file: name, key: `${reference} ${name}`, ...reference && { reference } };
  const isBusy = busy.has(busyKey(dataset));
  return element("button", { type: "button", className, title: `Download ${name}`, ariaBusy: String(isBusy), dataset }, text);
}

// The list of jobs offers the usual files unseen. A job that has other ones, such as an alignment for each reference, shows them.
async function fetchFile({ job, file, reference = null }) {
  const listed = (await call(`jobs/${job}/files`)).find(one => one.name === file && one.reference === reference);
  if (listed) {
    await download(job, listed);
  } else {
    location.hash = `#/jobs/${job}/downloads`;
  }
}

// A failure is told as what happened then, so that it stays true when the coordinator is back.
export function showFailure(isLive) {
  find("#refusal").hidden = !failure;
  if (failure) {
    const { what, error, time } = failure;

    // A coordinator that was only frozen may yet carry out the order.
    const advice = !error.isOutage ? ""
      : isLive ? " The connection is back: try again, unless it has taken effect after all."
      : " Try again when the page is live.";
    say(find("#refusal p"), `Could not ${what} at ${clock(time, true)}: ${error.why}.${advice}`);
  }
}

function isConfirmed({ action, job, name }) {
  const dialog = find("#question");
  const { outcome, yes, no } = questions[action];
  find("#question h2").replaceChildren(`${capitalised(action)} “`, element("bdi", {}, name), "”?");
  find("#question p").textContent = name === job ? outcome : `This is job ${job}. ${outcome}`;
  find("#question [value=yes]").textContent = yes;
  find("#question [value=no]").textContent = no;
  dialog.showModal();
  return new Promise(resolve => answer = resolve);
}

async function act(order, page) {
  const { job, name, action, file } = order;
  if (action in questions && !await isConfirmed(order)) {
    return;
  }

  const [key, time] = [busyKey(order), Date.now()];
  const rested = new Promise(resolve => setTimeout(resolve, restAfterClick));
  failure = null;
  showFailure();
  busy.add(key);
  page.draw();
  try {
    if (file) {
      await fetchFile(order);
    } else {
      page.takeStatus(await (action === "delete" ? call(`jobs/${job}`, "DELETE") : call(`jobs/${job}/${action}`, "POST")));
    }
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }

    failure = { what: `${file ? `download ${file} of` : action} “${name}”`, error, time };
    showFailure(false);
  } finally {
    await rested;
    busy.delete(key);
    page.draw();
  }
}

// The page gives draw(), and takeStatus(status) for what an action has made of a job.
export function listenForActions(page) {
  const isRepeat = event => event.detail > 1;
  find("main").addEventListener("click", event => {
    const button = event.target.closest("button[data-job]");
    if (button && !busy.has(busyKey(button.dataset)) && !isRepeat(event)) {
      act({ ...button.dataset }, page);
    }
  });

  // The question may open with one of its answers under the pointer.
  find("#question").addEventListener("click", event => {
    if (event.target.matches("button") && !isRepeat(event)) {
      find("#question").close();
      answer(event.target.value === "yes");
    }
  });
  find("#refusal button").addEventListener("click", () => {
    failure = null;
    showFailure();
    page.focus();
  });
}
