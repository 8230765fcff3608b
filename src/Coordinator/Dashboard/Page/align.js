// The form that makes a job of pasted sequences and of files.

import { references, Refusal, upload } from "./api.js";
import { bytes, count, element, find, patch, say } from "./text.js";

// What messages and the run report call the text in the box.
const pastedName = "pasted.fasta";

// They are made in the same pass as the results, so the job's page need not wait for them.
const shownOutputs = "report.tsv,report.html";

// The field that a refusal with this status is about. Any other is shown beside the button.
const fieldOfStatus = { 404: "reference", 413: "sequences", 422: "sequences" };

const form = find("#align");
let files = [];
let isSending = false;
let hasWorkers = true;

// It changes only with the form, so that sending again after a lost answer makes no second job.
let jobId = null;

const newId = () => [...crypto.getRandomValues(new Uint8Array(8))].map(byte => byte.toString(16).padStart(2, "0")).join("");
const chosenReference = () => references.items?.find(reference => reference.name === find("#reference").value);
const isTicked = name => !find(`#${name}`).disabled && find(`#${name}`).checked;

function complain(field, message) {
  for (const name of ["reference", "sequences", "submit"]) {
    say(find(`#${name}-problem`), name === field && message);
    find(`#${name}`).ariaInvalid = name === field && name !== "submit" ? "true" : null;
  }

  if (field) {
    find(`#${field}`).focus();
    find(`#${field}-problem`).scrollIntoView({ block: "nearest" });
  }
}

// A box that the reference cannot serve is shown empty, and gets its tick back with a reference that can.
function offer(name, isPossible) {
  const box = find(`#${name}`);
  if (box.disabled === isPossible) {
    [box.dataset.wasChecked, box.checked] = [box.checked, isPossible && box.dataset.wasChecked === "true"];
    box.disabled = !isPossible;
  }

  find(`#${name}-lacking`).hidden = isPossible;
}

function draw() {
  const all = references.items;
  patch(find("#reference"), (all ?? []).map(({ name }) => element("option", { value: name, dataset: { key: name } }, name)));
  find("#reference").hidden = !(all?.length > 0);
  find("#no-references").hidden = all?.length !== 0;
  const reference = chosenReference();
  const size = reference && `${count(reference.rows)} aligned sequences in ${count(reference.columns)} columns`;
  say(find("#reference-facts"), all ? [reference?.note, size].filter(Boolean).join(" · ") : "The coordinator has not listed them yet.");
  offer("classify", reference?.hasTaxonomy !== false);
  offer("place", reference?.hasTree !== false);
  patch(find("#chosen-files"), files.map((file, i) => element(
    "li",
    {},
    element("bdi", {}, file.name),
    element("span", { className: "quiet" }, bytes(file.size)),
    element("button", { type: "button", value: i, ariaLabel: `Remove ${file.name}` }, "Remove"))));
  find("#no-workers").hidden = hasWorkers;
}

function noteChange() {
  jobId = null;
  complain(null);
  draw();
}

function addFiles(more) {
  const isSame = (a, b) => a.name === b.name && a.size === b.size && a.lastModified === b.lastModified;
  files = [...files, ...[...more].filter(file => !files.some(other => isSame(file, other)))];
  noteChange();
}

function query(reference) {
  const name = find("#job-name").value.trim().replace(/\p{Cc}/gu, " ");
  return new URLSearchParams({
    reference: reference.name,
    id: jobId ??= newId(),
    output: shownOutputs,
    ...name && { name },
    ...isTicked("search") && { search: true },
    ...isTicked("quality") && { quality: true },
    ...isTicked("place") && { placement: "likelihood" },

    // Like `align`, a job classifies whenever there is a taxonomy.
    ...!isTicked("classify") && reference.hasTaxonomy !== false && { classifier: "none" },
  });
}

// A folder, or a file that has changed since it was chosen, would otherwise look like a coordinator that does not answer.
async function firstUnreadable() {
  const isReadable = await Promise.all(files.map(file => file.slice(0, 1).arrayBuffer().then(() => true, () => false)));
  return files[isReadable.indexOf(false)];
}

function showSending(fraction) {
  isSending = fraction !== null;
  find("#submit").ariaDisabled = String(isSending);
  find("#sending").hidden = !isSending;
  find("#sending progress").value = fraction ?? 0;
}

async function send(reference, inputs) {
  const unreadable = await firstUnreadable();
  if (unreadable) {
    complain("sequences", `cannot read ${unreadable.name}: it is a folder, or has changed; remove it here, and add the file again`);
    return;
  }

  try {
    const job = await upload(`jobs?${query(reference)}`, inputs, showSending);
    jobId = null;
    location.hash = `#/jobs/${job.id}`;
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }

    references.expire();
    const unanswered = "No answer came to the sending. Your sequences are still here: press Align again, which makes no second job.";
    complain(fieldOfStatus[error.status] ?? "submit", error.status === 0 ? unanswered : error.message);
  }
}

form.addEventListener("submit", async event => {
  event.preventDefault();
  const [reference, text] = [chosenReference(), find("#sequences").value];
  const inputs = [...text.trim() ? [new File([text], pastedName)] : [], ...files];
  if (!reference) {
    complain("submit", "There is no reference to align against.");
  } else if (inputs.every(file => file.size === 0)) {
    complain("sequences", files.length > 0 ? "These files are empty." : "Paste some sequences here, or add a file.");
  } else if (!isSending) {
    complain(null);
    showSending(0);
    await send(reference, inputs).finally(() => showSending(null));
  }
});
form.addEventListener("input", noteChange);
find("#choose-files").addEventListener("click", () => find("#files").click());
find("#files").addEventListener("change", ({ target }) => {
  addFiles(target.files);
  target.value = "";
});
find("#chosen-files").addEventListener("click", ({ target }) => {
  if (target.matches("button")) {
    files.splice(Number(target.value), 1);
    noteChange();
    find("#choose-files").focus();
  }
});

// A file may be dropped anywhere: beside the box, the browser would leave the page to show it.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, event => {
    if (!form.hidden && event.dataTransfer.types.includes("Files")) {
      event.preventDefault();
      form.classList.toggle("dropping", type === "dragover");
      if (type === "drop") {
        addFiles(event.dataTransfer.files);
      }
    }
  });
}

export const alignView = {
  root: form,
  interval: 2000,
  draw,
  enter: () => references.expire(),
  requests: () => ({ workers: "workers" }),

  take({ workers }) {
    hasWorkers = workers instanceof Refusal || workers.length > 0;
    return references.renew();
  },
};
