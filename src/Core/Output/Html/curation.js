// The curator's page: builds it from what CurationPage wrote.

const KINDS = {
  label: 'Doubtful labels', misplaced: 'Misplaced stretches', reversed: 'Reversed rows', foreign: 'Foreign rows', chimera: 'Chimeras',
  duplicate: 'Duplicates',
};

function flawDetail({ lineage, proposed, alignment }) {
  return [
    lineage && html('p', { class: 'quiet' }, `Labelled ${lineage}`),
    proposed && html('p', {}, `Proposed ${proposed}`),
    alignment ? alignmentViewer(alignment, 10, true)
        : html('p', {}, 'Only the strongest of each kind show their rows, to keep the page small.')];
}

function flawLine(flaw) {
  const button = html('button', { class: 'clipped', 'aria-expanded': false, title: flaw.name }, flaw.name || '(no name)');
  let detail = null;
  const toggle = () => {
    detail?.remove();
    detail = detail ? null : html('tr', { class: 'detail' }, html('td', { colspan: 8 }, flawDetail(flaw)));
    line.after(...detail ? [detail] : []);
    button.setAttribute('aria-expanded', detail !== null);
  };
  const line = html('tr', { class: 'sequence', click: toggle },
    html('td', { class: 'number', 'data-label': 'Rank' }, grouped(flaw.rank)), html('td', { class: 'whole first' }, button),
    html('td', { 'data-label': 'Kind' }, flaw.kind), html('td', { class: 'number', 'data-label': 'Score' }, flaw.score.toFixed(1)),
    html('td', { 'data-label': 'Mend' }, flaw.mend), html('td', { class: 'whole', colspan: 3 }, flaw.detail));
  return line;
}

function flawList() {
  const body = html('tbody');
  const kinds = ['', ...Object.keys(KINDS).filter(kind => data.counts[kind] > 0)];
  const show = () => {
    const kind = kinds[menu.selectedIndex];
    body.replaceChildren(...data.flaws.filter(flaw => !kind || flaw.kind === kind).map(flawLine));
    body.firstChild.click();
  };
  const menu = html('select', { change: show }, kinds.map(kind => html('option', {}, KINDS[kind] ?? 'All kinds')));
  show();
  const total = Object.values(data.counts).reduce((sum, count) => sum + count, 0);
  return html('section', { id: 'flaws' }, html('h2', {}, 'Strongest evidence first'),
    html('p', { class: 'quiet' }, 'Click a row to see it above those that speak against it. What has no mend is for you to decide.',
      total > data.flaws.length && ` The table of --report has all ${grouped(total)}.`),
    html('label', {}, 'Show ', menu),
    html('div', { class: 'sideways' }, html('table', {},
      html('thead', {}, html('tr', {}, html('th', { class: 'number' }, 'Rank'), html('th', {}, 'Row'), html('th', {}, 'Kind'),
        html('th', { class: 'number' }, 'Score'), html('th', {}, 'Mend'), html('th', { colspan: 3 }, 'Evidence'))),
      body)));
}

filled(document.querySelector('main'), {}, [
  html('header', {}, html('h1', {}, document.title),
    html('p', { class: 'quiet' }, `${counted(data.rows, 'row')}, each held against all the others`)),
  html('div', { class: 'tiles' }, Object.entries(KINDS).map(([kind, title]) =>
    html('div', { class: 'tile' }, html('strong', {}, kind === 'label' && !data.hasLineages ? 'not checked' : grouped(data.counts[kind])),
        title))),
  data.flaws.length > 0 ? flawList() : html('section', {}, 'Nothing to mend was found.')]);
