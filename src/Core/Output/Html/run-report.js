// The run report: builds the page from what RunReportSink wrote.

const percent = fraction => `${(100 * fraction).toFixed(1)}%`;

/** A share that is not nothing never reads as 0.0%, nor one that is not all as 100.0%. */
function share(part, whole) {
  const text = percent(whole ? part / whole : 0);
  return text === '0.0%' && part > 0 ? '<0.1%' : text === '100.0%' && part < whole ? '>99.9%' : text;
}

const section = (id, title, remark, ...content) =>
  html('section', { id }, html('h2', {}, title), html('p', { class: 'quiet' }, remark), content);

/** The round numbers from `low` to `high`, at most `most` intervals apart in all, and no closer than `finest`. */
function ticks(low, high, most, finest) {
  const rough = Math.max((high - low) / most, finest);
  const power = 10 ** Math.floor(Math.log10(rough) + 1e-9);
  const step = [1, 2, 5, 10].map(factor => factor * power).find(candidate => candidate >= rough * (1 - 1e-9));
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step + 0);
}

/** The top of a count axis: the first tick that is not below the largest count. */
function roundedUp(count) {
  const [, step] = ticks(0, count, 4, 1);
  return Math.ceil(count / step) * step;
}

/** Draws axes at the width that the page gives the chart, and again when that changes. `marks` gets the two scales. */
function chart({ label, height, low, high, finest, format, top, rightMargin = 16, marks }) {
  const picture = svg('svg', { height, role: 'img', 'aria-label': label });
  const short = new Intl.NumberFormat('en-US', { notation: 'compact', maximumFractionDigits: 1 });
  new ResizeObserver(([{ contentRect: { width } }]) => {
    if (width < 100) {
      return;
    }
    const x = value => 40 + (value - low) / (high - low) * (width - 40 - rightMargin);
    const y = value => height - 22 - value / top * (height - 32);
    picture.replaceChildren();
    filled(picture, {}, [
      ticks(0, top, 4, 1).map(tick => [
        svg('line', { class: 'rule', x1: x(low), x2: x(high), y1: y(tick), y2: y(tick) }),
        svg('text', { x: x(low) - 6, y: y(tick) + 4, 'text-anchor': 'end' }, short.format(tick))]),
      ticks(low, high, width / 60, finest).map(tick => [
        svg('line', { class: 'rule', x1: x(tick), x2: x(tick), y1: y(0), y2: y(0) + 4 }),
        svg('text', { x: x(tick), y: height - 5, 'text-anchor': 'middle' }, format(tick))]),
      marks(x, y)]);
  }).observe(picture);
  return picture;
}

const hoverTarget = (x, y, from, to, top, text) =>
  svg('rect', { class: 'target', x: x(from), width: x(to) - x(from), y: y(top), height: y(0) - y(top) }, svg('title', {}, text));

function histogram(id, title, figures, finest, format) {
  if (!figures) {
    return null;
  }
  const { start, step, bars, least, median, greatest } = figures;
  const top = roundedUp(Math.max(...bars));

  // A bar of one exact value is centred on it. A few such bars get room on both sides, so that they still look like bars.
  const exact = step === finest;
  const left = start - (exact ? step / 2 : 0);
  const room = exact ? Math.max(0, 12 - bars.length) * step / 2 : 0;
  const high = Math.min(left + bars.length * step + room, finest < 1 ? 1 + step / 2 : Infinity);
  const low = exact ? Math.max(-step / 2, Math.min(left - room, high - 12 * step)) : left;
  const marks = (x, y) => bars.map((count, bar) => {
    const [from, to] = [left + bar * step, left + (bar + 1) * step];
    const tall = count && Math.max(2, y(0) - y(count));
    const range = exact ? format(start + bar * step) : `${format(from)} to ${format(finest < 1 ? to : to - 1)}`;
    return [
      svg('rect', { class: 'mark', x: x(from), width: Math.max(1, x(to) - x(from) - 1), y: y(0) - tall, height: tall }),
      hoverTarget(x, y, from, to, top, `${range}: ${counted(count, 'sequence')}`)];
  });
  return section(id, title, `Median ${format(median)}, from ${format(least)} to ${format(greatest)}`,
    chart({ label: `Histogram: ${title}`, height: 170, low, high, finest, format, top, marks }));
}

function coverage() {
  const { positions, step, points } = data.coverage;
  const top = roundedUp(Math.max(1, ...points.map(point => point.depth)));
  const confidences = points.map(point => point.confidence).filter(value => value !== undefined);
  const floor = Math.min(0.9, Math.floor(10 * Math.min(...confidences)) / 10);
  const end = i => Math.min(positions, (i + 1) * step);
  const marks = (x, y) => {
    const level = confidence => y((confidence - floor) / (1 - floor) * top);
    const outline = points.map((point, i) => `V${y(point.depth)}H${x(end(i))}`).join('');
    const trace = points.map(({ confidence }, i) => confidence === undefined
      ? '' : `${points[i - 1]?.confidence === undefined ? 'M' : 'L'}${x((i * step + end(i)) / 2)},${level(confidence)}`).join('');
    return [
      svg('path', { class: 'area', d: `M${x(0)},${y(0)}${outline}V${y(0)}Z` }),
      svg('path', { class: 'trace', d: trace }),
      confidences.length > 0 && [floor, (floor + 1) / 2, 1].map(tick =>
        svg('text', { class: 'warning', x: x(positions) + 6, y: level(tick) + 4 }, tick.toFixed(2))),
      points.map(({ column, depth, confidence }, i) => hoverTarget(x, y, i * step, end(i), top,
        `Position ${grouped(i * step + 1)}, column ${grouped(column)}: ${counted(depth, 'sequence')}`
        + (confidence === undefined ? '' : `, confidence ${confidence.toFixed(3)}`)))];
  };
  const title = 'Coverage along the gene';
  return section('coverage', title,
    ['Sequences that span each position of a typical reference row',
      confidences.length > 0 && [', and the ', html('span', { class: 'warning' }, 'mean confidence'), ' of their bases there'], '.'],
    chart({ label: title, height: 200, low: 0, high: positions, finest: 1, format: grouped, top, rightMargin: 36, marks }));
}

function tiles() {
  const refused = data.total - data.aligned;
  const tile = (id, label, count, remark, alarming) => html('div', { class: 'tile', id },
    html('span', { class: 'quiet' }, label), html('strong', { class: alarming ? 'warning' : '' }, grouped(count)),
    html('span', { class: 'quiet' }, remark));
  return html('div', { class: 'tiles' },
    tile('total', 'Sequences', data.total, 'in the input'),
    tile('aligned', 'Aligned', data.aligned, `${share(data.aligned, data.total)} of the input`),
    tile('refused', 'Refused', refused, `${share(refused, data.total)} of the input`, refused > 0),
    tile('turned', 'On the other strand', data.turned, `${share(data.turned, data.aligned)} of the aligned`),
    data.chimeras > 0 && tile('chimeras', 'Chimeras', data.chimeras, `${share(data.chimeras, data.aligned)} of the aligned`, true));
}

function refusals() {
  if (data.refusals.length === 0) {
    return null;
  }
  const example = ({ name, detail }) =>
    html('li', {}, html('bdi', {}, name || '(no name)'), html('span', { class: 'quiet' }, ` — ${detail}`));
  return section('refusals', 'Refused', 'These records are not in the alignment. The table of --report lists every one.',
    html('div', { class: 'sideways' }, html('table', {},
      html('thead', {}, html('tr', {},
        html('th', { class: 'status' }, 'Status'), html('th', { class: 'number' }, 'Records'), html('th', {}, 'First examples'))),
      html('tbody', {}, data.refusals.map(({ status, count, examples }) => html('tr', {},
        html('td', { 'data-label': 'Status' }, status), html('td', { class: 'number', 'data-label': 'Records' }, grouped(count)),
        html('td', { class: 'whole' }, html('ul', {}, examples.map(example)))))))));
}

function composition() {
  if (!data.taxa) {
    return null;
  }
  const taxa = data.taxa.map(taxon => ({ ...taxon, children: [] }));
  taxa.slice(1).forEach(taxon => taxa[taxon.parent].children.push(taxon));
  const total = taxa[0].count;
  const line = (tag, classes, name, count, depth) => {
    const [label, bar] = [html('span', { class: 'label clipped', title: name }, name), html('div', { class: 'share' })];
    label.style.setProperty('--depth', depth);
    bar.style.width = `${100 * count / total}%`;
    return html(tag, { class: classes }, label, html('div', { class: 'bar' }, bar),
      html('span', { class: 'number' }, grouped(count)), html('span', { class: 'number quiet' }, share(count, total)));
  };
  const below = ({ children, count, endingHere }, depth) => {
    const others = count - endingHere - children.reduce((sum, child) => sum + child.count, 0);
    const lines = children.map(child => {
      if (child.children.length === 0) {
        return line('div', 'taxon', child.name, child.count, depth);
      }

      // A taxon that holds nearly everything says little until it is opened.
      const open = child.count > 0.8 * total ? { open: '' } : {};
      return html('details', open, line('summary', 'taxon', child.name, child.count, depth), below(child, depth + 1));
    });
    return [
      lines.slice(0, 12),
      lines.length > 12 && html('details', {}, line('summary', 'taxon quiet', counted(lines.length - 12, 'smaller group'),
        children.slice(12).reduce((sum, child) => sum + child.count, 0), depth), lines.slice(12)),
      others > 0 && line('div', 'taxon quiet', 'taxa too small to list', others, depth),
      endingHere > 0 && line('div', 'taxon quiet', depth ? 'not classified further' : 'unclassified', endingHere, depth)];
  };
  return section('composition', 'Taxonomic composition', 'Aligned sequences in each taxon. Click a taxon to open it.', below(taxa[0], 0));
}

function samples() {
  if (!data.samples) {
    return null;
  }
  const { count, names, reads, ranks } = data.samples;
  const colours = [
    '#3b76b8', '#e8892b', '#4a9f58', '#d0504d', '#8d6bbf', '#3fb5b8', '#e3c23c', '#d97bb4', '#8c5f46', '#9ec4ea', '#a9d48a', '#f4b8a0'];
  const painted = (node, colour) => {
    node.style.background = colour;
    return node;
  };
  const body = html('div');
  const draw = () => {
    const { taxa, unclassified } = ranks[menu.selectedIndex];
    const others = reads.map((total, sample) => taxa.reduce((rest, taxon) => rest - taxon.reads[sample], total - unclassified[sample]));
    const label = ({ name, parent }) => taxa.filter(taxon => taxon.name === name).length > 1 ? `${name} (${parent})` : name;
    const series = [
      ...taxa.map((taxon, i) => ({ name: label(taxon), reads: taxon.reads, colour: colours[i] })),
      { name: 'smaller taxa', reads: others, colour: 'var(--quiet)' },
      { name: 'not classified so far down', reads: unclassified, colour: 'var(--line)' },
    ].filter(part => part.reads.some(Boolean));
    const segment = (part, sample) => {
      const title = `${part.name}: ${counted(part.reads[sample], 'read')}, ${share(part.reads[sample], reads[sample])}`;
      const node = painted(html('div', { title }), part.colour);
      node.style.width = `${100 * part.reads[sample] / reads[sample]}%`;
      return node;
    };
    body.replaceChildren(
      html('ul', { class: 'legend' }, series.map(part => html('li', {}, painted(html('span'), part.colour), html('bdi', {}, part.name)))),
      ...names.map((name, sample) => html('div', { class: 'sample' },
        html('span', { class: 'clipped', title: name }, name),
        html('div', { class: 'stack' }, series.filter(part => part.reads[sample] > 0).map(part => segment(part, sample))),
        html('span', { class: 'number quiet' }, grouped(reads[sample])))));
  };
  const menu = html('select', { change: draw },
    ranks.map(({ taxa }, i) => html('option', {}, taxa.length > 0 ? `${i + 1}, as ${taxa[0].name}` : `${i + 1}`)));

  // The first rank at which no taxon holds half of the reads shows how the samples differ.
  const sum = counts => counts.reduce((total, one) => total + one, 0);
  const telling = ranks.findIndex(({ taxa }) => taxa.length > 1 && 2 * sum(taxa[0].reads) < sum(reads));
  menu.selectedIndex = telling < 0 ? ranks.length - 1 : telling;
  draw();
  const cut = count > names.length ? ` These are the first ${grouped(names.length)} of ${counted(count, 'sample')}.` : '';
  return section('samples', 'Samples', `Each taxon’s share of a sample’s reads, and their number. Point at a bar for its figures.${cut}`,
    html('label', {}, 'Rank ', menu), body);
}

function recordDetail(number) {
  const { nearest, turned, unaligned, inserted, taxonomy, chimera } = data.records[number];
  const facts = [
    `Record ${grouped(number)}`, `nearest reference ${nearest}`, turned && 'turned to the gene’s strand',
    unaligned > 0 && `${counted(unaligned, 'unaligned base')} at the ends`, inserted > 0 && counted(inserted, 'inserted base'),
    chimera && `chimera of ${chimera.left} up to column ${grouped(chimera.column)}, then ${chimera.right}`, taxonomy];
  const alignment = data.alignments[number];
  return [
    html('p', { class: 'quiet' }, facts.filter(Boolean).join(' · ')),
    alignment
      ? alignmentViewer(alignment, 10, true)
      : html('p', {}, 'This alignment is left out, to keep the page small. Align the record by itself to see it.'),
    data.neighbourhoods[number] && treeView(data.neighbourhoods[number], data.records[number].header)];
}

function worst() {
  const known = key => Object.values(data.records).some(record => key in record);
  const columns = [
    ['length', 'Length', grouped], ['identity', 'Identity', percent], ['confidence', 'Confidence', value => value.toFixed(3)],
    ['sequenceQuality', 'Sequence quality', value => value.toFixed(0)],
  ].filter(([key]) => known(key));
  const hasNotes = known('taxonomy') || known('chimera');
  const row = number => {
    const record = data.records[number];
    const button = html('button', { class: 'clipped', 'aria-expanded': false, title: record.header }, record.header || '(no name)');
    let detail = null;
    const toggle = () => {
      detail?.remove();
      detail = detail ? null : html('tr', { class: 'detail' }, html('td', { colspan: line.cells.length }, recordDetail(number)));
      line.after(...detail ? [detail] : []);
      button.setAttribute('aria-expanded', detail !== null);
    };
    const line = html('tr', { class: 'sequence', click: toggle }, html('td', { class: 'whole' }, button),
      columns.map(([key, title, format]) =>
        html('td', { class: 'number', 'data-label': title }, key in record ? format(record[key]) : '')),
      hasNotes && html('td', { class: 'clipped note whole', title: record.taxonomy ?? '' },
        record.chimera && html('span', { class: 'warning' }, 'chimera '), record.taxonomy?.split(';').pop()));
    return line;
  };
  const body = html('tbody');

  // The button goes, so the focus moves to the first row that it has brought.
  const showRest = () => {
    const last = body.lastChild;
    extend(Infinity);
    last.nextSibling.querySelector('button').focus();
  };
  const more = html('button', { class: 'more', click: showRest }, 'Show more');
  const extend = end => {
    const { records } = data.rankings[menu.selectedIndex];
    body.append(...records.slice(body.querySelectorAll('.sequence').length, end).map(row));
    more.hidden = records.length <= end;
  };
  const restart = () => {
    body.replaceChildren();
    extend(10);
    body.firstChild.click();
  };
  const menu = html('select', { change: restart }, data.rankings.map(ranking => html('option', {}, ranking.name)));
  restart();
  return section('worst', 'Worst sequences',
    'Click one to see it above its relatives, at its least confident stretch. Their bases are shaded where they differ from it.',
    html('label', {}, 'Show first ', menu),
    html('div', { class: 'sideways' }, html('table', {},
      html('thead', {}, html('tr', {}, html('th', {}, 'Sequence'), columns.map(([, title]) => html('th', { class: 'number' }, title)),
        hasNotes && html('th', { class: 'note' }, known('taxonomy') ? 'Classified as' : ''))),
      body)),
    more);
}

function identity() {
  const { version, inputs, inputCount, inputChecksum, referenceChecksum, files: { reference, ...attachments }, options } = data.run;
  const further = inputCount > inputs.length ? ` and ${grouped(inputCount - inputs.length)} more` : '';
  const named = (name, facts) => [html('bdi', {}, name), html('span', { class: 'quiet' }, ` · ${facts}`)];
  const size = `${counted(data.referenceRows, 'row')} of ${counted(data.referenceColumns, 'column')}`;
  const titleOf = role => role[0].toUpperCase() + role.slice(1).replace('-db', ' database').replaceAll('-', ' ');
  return html('section', { id: 'identity', 'aria-label': 'The run' }, definitions([
    ['Input', inputCount > 0 ? named(inputs.join(', ') + further, `checksum ${inputChecksum}`) : 'no sequences'],
    ['Reference', named(reference ?? 'name not recorded', `${size} · checksum ${referenceChecksum}`)],
    ...Object.entries(attachments).map(([role, name]) => [titleOf(role), html('bdi', {}, name)]),
    ['Options', options.length > 0 ? options.join(' · ') : 'the defaults'],
    ['Version', version ? `Ribomesh ${version}` : 'not recorded']]));
}

filled(document.querySelector('main'), {}, [
  html('header', {}, html('h1', {}, document.title)),
  identity(),
  tiles(),
  refusals(),
  data.aligned > 0 && [
    html('div', { class: 'charts' },
      histogram('length', 'Length in bases', data.length, 1, grouped),
      histogram('identity', 'Identity to the nearest reference', data.identity, 0.001, value => `${Number((100 * value).toFixed(1))}%`),
      histogram('confidence', 'Confidence of the alignment', data.confidence, 0.001, value => `${Number(value.toFixed(3))}`)),
    coverage(),
    samples(),
    worst(),
    composition()]]);
