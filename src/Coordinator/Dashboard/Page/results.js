// The table of a completed job's sequences. All rows are in memory, and one page of them is in the document.

import { Refusal } from "./api.js";
import { cellsOf, mostRows, readReport, worstFirst } from "./report-reader.js";
import { badge, capitalised, count, element, find, patch, say } from "./text.js";

const pageLength = 25;

// In an opened row, a longer value gets a line of its own.
const shortValue = 28;

const percent = fraction => `${(100 * fraction).toFixed(1)}%`;
const lastRank = lineage => lineage.split(";").pop();
const words = (name, title, meaning, show = text => text) => ({ name, title, meaning, show, isNumber: false });
const figure = (name, title, meaning, show) => ({ name, title, meaning, show, isNumber: true });

// The columns of the report that the table shows, if the job has them. The first two stand for every row, refused or not.
const allColumns = [
  words("name", "Sequence", "The first word of its header. Open it for all that is known of it."),
  words("status", "Result", "Aligned, or why it was refused. A chimera is aligned, but seems to be joined from two organisms."),
  figure("length", "Length", "Its bases.", count),
  words("source", "Found in", "The record that the gene was cut out of."),
  figure("source_start", "From", "Its lowest position in that record.", count),
  words("reference", "Gene", "The reference, of several, that explains it best."),
  figure("expected_accuracy", "Confidence", "The share of its bases that are expected to be in the right column.", percent),
  figure("identity", "Identity", "How like the nearest reference it is, where the two overlap.", percent),
  words("nearest_reference", "Nearest reference", "The most similar of the reference sequences that it was aligned with."),
  figure("sequence_quality", "Quality", "SILVA's score, from ambiguous bases and runs of one base. 100 is best.", count),
  figure("frameshifts", "Frameshifts", "Codons with bases too many or too few: errors, or signs of a pseudogene.", count),
  figure("stop_codons", "Stops", "Stop codons inside the gene, once the frameshifts are mended.", count),
  words("taxonomy", "Classified as", "The deepest taxon that the reference supports. Open the row for the whole lineage.", lastRank),
  words("search_hits", "Best hit", "The most identical sequence that the search found.", hits => hits.split(" ")[0]),
  words("tree_taxon", "Clade", "The taxon of the clade of the tree that it falls into.", lastRank),
  figure("tree_edge", "Branch", "Its best branch of the tree, numbered as in the jplace file.", String),
].map((column, place) => ({ ...column, place }));

const collator = new Intl.Collator("en", { numeric: true });

let loading = null;
let report = null;
let columns = [];
let sorted = [];
let shown = [];
let page = 0;
let readsAnySize = false;
const opened = new Set();

const definition = (term, text, className = "") => element("div", { className }, element("dt", {}, term), element("dd", {}, text));

const valueOf = (row, column) => column.name === "status" ? row.verdict : row.values[column.place];

// An order is "worst", "input", or a column's name and its direction. Rows that lack the value come last either way.
function comparison(order) {
  const [name, direction] = order.split(" ");
  const column = columns.find(one => one.name === name);
  if (!column) {
    return name === "worst" ? worstFirst : (a, b) => a.number - b.number;
  }

  const sign = direction === "ascending" ? 1 : -1;
  const compare = column.isNumber ? (a, b) => a - b : (a, b) => a === b ? 0 : collator.compare(a, b);
  const keys = new Map(report.rows.map(row => {
    const value = valueOf(row, column);
    return [row, value === null || column.isNumber ? value : column.show(value)];
  }));
  return (a, b) => {
    const [first, second] = [keys.get(a), keys.get(b)];
    return (first === null) - (second === null) || (first === null ? 0 : sign * compare(first, second)) || a.number - b.number;
  };
}

function heading(column) {
  const [name, direction] = find("#order").value.split(" ");
  const button = element("button", { type: "button", value: column.name, title: column.meaning }, column.title);
  return element("th", { className: column.isNumber ? "number" : "", ariaSort: name === column.name ? direction : null }, button);
}

function detailsOf(row) {
  const cells = cellsOf(row.line);
  const known = report.columns.map((name, place) => [capitalised(name.replaceAll("_", " ")), cells[place]]).filter(([, text]) => text);
  const list = element("dl", {}, known.map(([name, text]) => definition(name, text, text.length > shortValue ? "long" : "")));
  const cell = element("td", { colSpan: columns.length }, list);
  return element("tr", { className: "details", dataset: { key: `${row.number} details` } }, cell);
}

function linesOf(row) {
  const name = row.values[0] ?? "(no name)";
  const toggle = element(
    "button", { type: "button", value: row.number, title: name, ariaExpanded: String(opened.has(row.number)) }, element("bdi", {}, name));
  const cell = column => {
    const value = valueOf(row, column);
    const properties = { className: column.isNumber ? "number" : "text", dataset: { label: column.title } };
    return element("td", { ...properties, ...!column.isNumber && value && { title: value } }, value === null ? "–" : column.show(value));
  };
  const isRefused = row.rank === 0;
  const cause = () => cellsOf(row.line)[report.columns.indexOf("detail")];
  const line = element(
    "tr",
    { className: "sequence", dataset: { key: row.number } },
    element("td", { className: "text" }, toggle),
    element("td", {}, badge(row.verdict, isRefused ? "wary" : row.verdict === "chimera" ? "bad" : "good")),
    isRefused
      ? [cell(columns[2]), element("td", { className: "cause", colSpan: columns.length - 3 }, cause())]
      : columns.slice(2).map(cell));
  return opened.has(row.number) ? [line, detailsOf(row)] : [line];
}

function draw() {
  const [first, end] = [page * pageLength, Math.min(shown.length, (page + 1) * pageLength)];
  patch(find("#results thead tr"), columns.map(heading));
  patch(find("#results tbody"), shown.slice(first, end).flatMap(linesOf));
  say(find("#range"), shown.length === 0 ? "No sequence matches" : `${count(first + 1)} to ${count(end)} of ${count(shown.length)}`);

  // A disabled button would drop the focus.
  find("#previous").ariaDisabled = String(first === 0);
  find("#next").ariaDisabled = String(end === shown.length);
}

function filter() {
  const [text, verdict] = [find("#sought").value.trim().toLowerCase(), find("#verdict").value];
  const holdsText = row => row.values.some(value => typeof value === "string" && value.toLowerCase().includes(text));
  shown = sorted.filter(row => (verdict === "" || row.verdict === verdict) && (text === "" || holdsText(row)));
  page = 0;
  draw();
}

function sort() {
  sorted = report.rows.toSorted(comparison(find("#order").value));
  filter();
}

function show(read) {
  report = read;
  columns = allColumns.filter(column => report.columns.includes(column.name));
  const option = (value, text) => element("option", { value }, text);
  const directions = ({ name, title, isNumber }) => [
    option(`${name} ascending`, `${title}, ${isNumber ? "lowest first" : "A to Z"}`),
    option(`${name} descending`, `${title}, ${isNumber ? "highest first" : "Z to A"}`),
  ];
  find("#order").replaceChildren(option("worst", "Worst first"), option("input", "As in the input"), ...columns.flatMap(directions));
  find("#verdict").replaceChildren(
    option("", "All results"), ...[...report.verdicts].sort().map(([verdict, total]) => option(verdict, `${verdict} (${count(total)})`)));
  find("#sought").value = "";
  find("#column-meanings dl").replaceChildren(...columns.map(({ title, meaning }) => definition(title, meaning)));
  const cut = `These are the worst ${count(mostRows)} of ${count(report.total)} sequences. The table under Downloads has all.`;
  explain(report.total === 0 ? "The input has no sequences." : report.total > mostRows && cut);
  find("#results").hidden = report.total === 0;
  sort();
}

function explain(text) {
  say(find("#results-note"), text);
}

async function load(job) {
  if (report || loading) {
    return;
  }

  if (job.total > mostRows && !readsAnySize) {
    explain(`This job has ${count(job.total)} sequences. To list the worst ${count(mostRows)}, the page must read its whole table.`);
    find("#read-anyway").hidden = false;
    return;
  }

  const mine = loading = new AbortController();
  try {
    const showProgress = rows => mine.signal.aborted || explain(`Reading the results: ${count(rows)} of ${count(job.total)}`);
    const read = await readReport(job.id, allColumns, mine.signal, showProgress);
    if (!mine.signal.aborted) {
      show(read);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }

    if (!mine.signal.aborted) {
      explain(`The results could not be read: ${error.why}. The page keeps trying.`);
    }
  } finally {
    loading = loading === mine ? null : loading;
  }
}

function turn(pages) {
  if (page + pages >= 0 && (page + pages) * pageLength < shown.length) {
    page += pages;
    draw();
  }
}

find("#order").addEventListener("change", sort);
find("#verdict").addEventListener("change", filter);
find("#sought").addEventListener("input", filter);
find("#previous").addEventListener("click", () => turn(-1));
find("#next").addEventListener("click", () => turn(1));

// The next round of the job's view begins the reading.
find("#read-anyway").addEventListener("click", () => {
  readsAnySize = find("#read-anyway").hidden = true;
  explain("Reading the results…");
  find("#tab-sequences h3").focus();
});
find("#results thead").addEventListener("click", ({ target }) => {
  if (target.matches("button")) {
    const ascending = `${target.value} ascending`;
    find("#order").value = find("#order").value === ascending ? `${target.value} descending` : ascending;
    sort();
  }
});
find("#results tbody").addEventListener("click", ({ target }) => {
  const number = Number(target.closest("button")?.value);
  if (number) {
    opened.delete(number) || opened.add(number);
    draw();
  }
});

export const results = {
  load,
  explain,

  get isLoaded() {
    return report !== null;
  },

  // The rows that are no refusal. Null until they are read.
  get accepted() {
    return report && ["aligned", "chimera", "found"].reduce((sum, verdict) => sum + (report.verdicts.get(verdict) ?? 0), 0);
  },

  // Null unless the job has tested for them.
  get chimeras() {
    return report?.columns.includes("chimera") ? report.verdicts.get("chimera") ?? 0 : null;
  },

  clear() {
    loading?.abort();
    [loading, report, readsAnySize, sorted, shown] = [null, null, false, [], []];
    opened.clear();
    find("#results").hidden = find("#read-anyway").hidden = true;
    explain("Reading the results…");
  },

  showOnly(verdict) {
    [find("#verdict").value, find("#sought").value] = [verdict, ""];
    filter();
    find("#verdict").focus();
  },
};
