// Reads a job's report.tsv as it arrives, into rows that can be sorted.

import { noAnswer, request } from "./api.js";

// A page holds this many rows with ease. Of a larger job it keeps the worst.
export const mostRows = 200_000;

// The report puts an apostrophe before a text that a spreadsheet would take for a formula.
const restored = cell => /^'+\s*([="]|[-+@].)/s.test(cell) ? cell.slice(1) : cell;

export const cellsOf = line => line.split("\t").map(restored);

// Refused sequences, then chimeras, then the least confident. Other methods have no confidence, and go by their score or identity.
export const worstFirst = (a, b) => a.rank - b.rank || a.soundness - b.soundness || a.number - b.number;

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read; !(read = await reader.read().catch(noAnswer)).done;) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop();
    yield lines;
  }
}

// Gives the report's columns, its rows, and how many rows have each verdict. A row has its line, and the values of the wanted columns.
export async function readReport(job, wanted, signal, showProgress) {
  const report = { columns: null, rows: [], total: 0, verdicts: new Map() };
  let places;
  const rowOf = (line, number) => {
    const cells = line.split("\t");
    const text = name => restored(cells[places.get(name)] ?? "");
    const verdict = text("chimera") === "yes" ? "chimera" : text("status");
    const rank = verdict === "aligned" || verdict === "found" ? 2 : verdict === "chimera" ? 1 : 0;
    const soundness = Number(text("expected_accuracy") || text("alignment_quality") || text("identity"));
    const values = wanted.map(({ name, isNumber }) => text(name) === "" ? null : isNumber ? Number(text(name)) : text(name));
    return { line, number, verdict, rank, soundness, values };
  };

  // A line is a slice of what arrived with it, and would keep all of that in memory, so those that stay are copied.
  const trim = () => report.rows = structuredClone(report.rows.sort(worstFirst).slice(0, mostRows));

  for await (const lines of linesOf(await request(`jobs/${job}/files/report.tsv`, { signal }))) {
    for (const line of lines) {
      if (!report.columns) {
        report.columns = cellsOf(line);
        places = new Map(report.columns.map((name, place) => [name, place]));
      } else {
        const row = rowOf(line, ++report.total);
        report.rows.push(row);
        report.verdicts.set(row.verdict, (report.verdicts.get(row.verdict) ?? 0) + 1);
      }
    }

    if (report.rows.length >= 2 * mostRows) {
      trim();
    }

    showProgress(report.total);
  }

  if (report.rows.length > mostRows) {
    trim();
  }

  return report;
}
