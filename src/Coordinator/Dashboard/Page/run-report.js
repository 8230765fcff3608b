// The frame in which a job's page shows its run report. A job with several references has one for each.

import { linkTo, Refusal } from "./api.js";
import { element, find, patch, say } from "./text.js";

const noReport = "This job has no run report. Only one that aligns has, and a very large one only with --keep-confidence or --html.";

const [note, menu] = [find("#tab-report > p"), find("#report-reference select")];

// The request for the report that is shown, or is on its way.
let current = null;

// After an outage the next round of the job's view asks again.
async function fetchReport(job, pages) {
  const mine = current = { job, pages, isLost: false };
  find("#report-frame").replaceChildren();
  const link = await linkTo(job, pages[menu.selectedIndex]).catch(error => error);
  if (mine === current && link instanceof Refusal) {
    mine.isLost = link.isOutage;
    say(note, `The run report could not be fetched: ${link.why}.`);
  } else if (mine === current) {
    link.searchParams.set("inline", "true");
    say(note, null);
    find("#report-frame").replaceChildren(element("iframe", { src: link, title: "Run report", sandbox: "allow-scripts" }));
  }
}

const sayWaiting = () => say(note, "Fetching the run report…");

menu.addEventListener("change", () => {
  sayWaiting();
  fetchReport(current.job, current.pages);
});

// The report is in a sandbox, so it must tell its height.
addEventListener("message", ({ source, data }) => {
  const frame = find("#report-frame iframe");
  if (frame && source === frame.contentWindow && data.height > 0) {
    frame.style.height = `${Math.ceil(data.height)}px`;
  }
});

export const runReport = {
  async show(job, files, whyNoFiles) {
    const pages = files.filter(file => file.output === "html");
    patch(menu, pages.map(page => element("option", {}, page.reference)));
    find("#report-reference").hidden = !pages[0]?.reference;
    if (pages.length === 0) {
      say(note, files.length === 0 ? whyNoFiles : noReport);
    } else if (!current || current.isLost) {
      await fetchReport(job, pages);
    }
  },

  clear() {
    current = null;
    find("#report-frame").replaceChildren();
    find("#report-reference").hidden = true;
    sayWaiting();
  },
};
