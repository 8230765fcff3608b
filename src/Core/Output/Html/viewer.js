// The alignment viewer. A "place" counts the columns shown, from 0; a "column" is the alignment's own, from 1.

const CELL_WIDTH = 12;
const ROW_HEIGHT = 20;
const RULER_HEIGHT = 34;
const NO_VALUE = 255;

// Browsers cut off larger elements, so past this size a pixel of scrolling moves the view by more than a pixel.
const LARGEST_SPACER = 8e6;

// Red through yellow to pale blue, which readers with red-green colour blindness can tell apart.
const SCALE_STOPS = [[0, [240, 100, 80]], [50, [252, 164, 96]], [80, [254, 228, 150]], [100, [200, 226, 244]]];
const SCALE = Array.from({ length: 101 }, (_, percent) => {
  const upper = Math.max(1, SCALE_STOPS.findIndex(([stop]) => stop >= percent));
  const [[from, low], [to, high]] = SCALE_STOPS.slice(upper - 1);
  return `rgb(${low.map((value, i) => Math.round(value + (high[i] - value) * (percent - from) / (to - from))).join(',')})`;
});

const NUCLEOTIDE_GROUPS = { A: '#a9dcb0', C: '#a8cdf0', G: '#fbd98b', TU: '#f5b0b0' };
const AMINO_ACID_GROUPS = {
  AILMFWVC: '#a8cdf0', KR: '#f5b0b0', DE: '#dcb6ec', NQST: '#a9dcb0', G: '#fbc58b', P: '#f1ea8c', HY: '#9fdfdc',
};

const decoded = base64 => Uint8Array.from(atob(base64), character => character.charCodeAt(0));

class ViewedRow {
  constructor({ name, letters, runs }) {
    Object.assign(this, { name, letters, runs });
  }

  /** The place of each residue. It is worked out when the row first comes into sight. */
  get places() {
    if (!this.known) {
      this.known = new Int32Array(this.letters.length);
      this.visit((residue, place) => { this.known[residue] = place; });
    }
    return this.known;
  }

  visit(action) {
    for (let run = 0, place = 0, residue = 0; run < this.runs.length; run += 2) {
      place += this.runs[run];
      for (let left = this.runs[run + 1]; left > 0; left--) {
        action(residue++, place++);
      }
    }
  }

  /** The first residue at or after a place. */
  residueFrom(place) {
    let [low, high] = [0, this.letters.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = this.places[middle] < place ? [middle + 1, high] : [low, middle];
    }
    return low;
  }

  /** The upper-case letter at a place, with T for U; '-' in a gap and '' beyond the ends. */
  letterAt(place) {
    const residue = this.residueFrom(place);
    if (this.places[residue] === place) {
      return this.letters[residue].toUpperCase().replace('U', 'T');
    }
    return residue === 0 || residue === this.letters.length ? '' : '-';
  }
}

function readMeasure({ name, meaning, byResidue, byColumn }, rows, placeCount) {
  const values = byResidue.map(decoded);
  if (byColumn !== undefined) {
    return { name, meaning, values, byPlace: decoded(byColumn) };
  }
  const [sums, counts] = [new Float64Array(placeCount), new Uint32Array(placeCount)];
  values.forEach((percents, row) => rows[row].visit((residue, place) => {
    if (percents[residue] < NO_VALUE) {
      sums[place] += percents[residue];
      counts[place]++;
    }
  }));
  const byPlace = Uint8Array.from(sums, (sum, place) => counts[place] ? Math.round(sum / counts[place]) : NO_VALUE);
  return { name, meaning, values, byPlace };
}

function letterColours(rows) {
  const sample = rows.slice(0, 20).map(row => row.letters.slice(0, 500)).join('');
  const groups = sample.replace(/[ACGTUN]/gi, '').length > 0.2 * sample.length ? AMINO_ACID_GROUPS : NUCLEOTIDE_GROUPS;
  return new Map(Object.entries(groups).flatMap(([letters, colour]) => [...letters].map(letter => [letter, colour])));
}

/** Sizes a canvas for the screen's density, and gives a cleared context that counts in CSS pixels. */
function freshContext(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
  const context = canvas.getContext('2d');
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

class Viewer {
  constructor(alignment, mostRows) {
    let column = 0;
    this.columns = alignment.columnSteps.map(step => column += step);
    this.rows = alignment.rows.map(row => new ViewedRow(row));
    this.measures = alignment.measures.map(measure => readMeasure(measure, this.rows, this.columns.length));
    this.colours = letterColours(this.rows);
    this.rowsInSight = Math.min(mostRows, this.rows.length);
    this.height = RULER_HEIGHT + this.rowsInSight * ROW_HEIGHT;
    this.build();
  }

  build() {
    const draw = () => this.draw();
    const steer = event => {
      if (event.buttons === 1) {
        this.centreOn(event.offsetX / this.overview.clientWidth * this.columns.length);
      }
    };
    this.menu = html('select', { change: draw },
      this.measures.map(measure => html('option', {}, measure.name)), html('option', {}, 'Letter'));
    const ramp = html('span', { class: 'ramp' });
    ramp.style.background = `linear-gradient(to right, ${SCALE_STOPS.map(([stop]) => `${SCALE[stop]} ${stop}%`).join(', ')})`;
    this.legend = html('span', { class: 'quiet' }, '0', ramp, '1');
    this.meaning = html('p', { class: 'meaning quiet' });
    this.overview = html('canvas',
      { class: 'overview', title: 'The whole alignment. Click to go there.', pointerdown: steer, pointermove: steer });
    this.names = html('div', { class: 'names' });
    this.names.style.paddingTop = `${RULER_HEIGHT}px`;
    this.cells = html('canvas', { class: 'cells' });
    this.spacer = html('div', {}, this.cells);
    this.spacer.style.width = `${Math.min(LARGEST_SPACER, this.columns.length * CELL_WIDTH)}px`;
    this.spacer.style.height = `${Math.min(LARGEST_SPACER, RULER_HEIGHT + this.rows.length * ROW_HEIGHT)}px`;
    const label = 'Alignment. The arrow keys go from letter to letter.';
    this.scroller = html('div', { class: 'scroller', tabindex: 0, role: 'application', 'aria-label': label, scroll: draw }, this.spacer);
    this.scroller.style.height = `${this.height}px`;
    this.cursor = new Cursor(this);

    // Enter goes back to the same column too, which is no change.
    const go = event => this.cursor.goToColumn(event.target.valueAsNumber);
    const column = html('input', { type: 'number', min: 1, change: go, keydown: event => event.key === 'Enter' && go(event) });
    this.element = html('div', { class: 'viewer' },
      html('div', { class: 'toolbar' },
        html('label', {}, 'Colour by ', this.menu), this.legend,
        html('label', {}, 'Go to column ', column)),
      this.meaning, this.overview, html('div', { class: 'grid' }, this.names, this.scroller), this.cursor.readout);
    new ResizeObserver(() => this.resize()).observe(this.element);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw);
  }

  get measure() {
    return this.measures[this.menu.selectedIndex];
  }

  get placesInSight() {
    return Math.floor(this.scroller.clientWidth / CELL_WIDTH);
  }

  resize() {
    // The scroll bar's thickness is the browser's choice, and must not hide the last row.
    this.scroller.style.height = `${this.height + this.scroller.offsetHeight - this.scroller.clientHeight}px`;
    if (this.startPlace !== undefined) {
      this.centreOn(this.startPlace);
      this.startPlace = undefined;
    }
    this.draw();
  }

  centreOn(place) {
    this.startAt(place - this.placesInSight / 2);
  }

  startAt(place) {
    const hidden = Math.max(1, this.columns.length - this.placesInSight);
    this.scroller.scrollLeft = place / hidden * (this.scroller.scrollWidth - this.scroller.clientWidth);
  }

  /** Scrolls no further than it takes to have a spot in sight, and draws. */
  reveal({ place, row }) {
    this.locate();
    this.startAt(Math.min(place, Math.max(this.firstPlace, place - this.placesInSight + 1)));
    if (row !== WHOLE_COLUMN) {
      const first = Math.min(row, Math.max(this.firstRow, row - this.rowsInSight + 1));
      const hidden = Math.max(1, this.rows.length - this.rowsInSight);
      this.scroller.scrollTop = first / hidden * (this.scroller.scrollHeight - this.scroller.clientHeight);
    }
    this.draw();
  }

  /** Where half of the first rows have begun, so that one long flank does not open the view on nothing. */
  firstFilledPlace() {
    const starts = this.rows.slice(0, 100).filter(row => row.letters.length > 0).map(row => row.places[0]).sort((a, b) => a - b);
    return starts[starts.length >> 1] ?? 0;
  }

  /** The middle of the 30 places in which the first measure falls furthest short. */
  weakestPlace() {
    const shortfall = place => this.measures[0].byPlace[place] < NO_VALUE ? 100 - this.measures[0].byPlace[place] : 0;
    let [sum, most, weakest] = [0, 0, 0];
    for (let place = 0; this.measures.length > 0 && place < this.columns.length; place++) {
      sum += shortfall(place) - shortfall(place - 30);
      if (sum > most) {
        [most, weakest] = [sum, place - 15];
      }
    }
    return weakest;
  }

  /** Works out from the scroll position which places and rows are in sight. */
  locate() {
    const { scrollLeft, scrollTop, scrollWidth, scrollHeight, clientWidth, clientHeight } = this.scroller;
    const first = (scrolled, range, hidden) => range > 0 ? Math.round(Math.min(1, Math.max(0, scrolled / range)) * Math.max(0, hidden)) : 0;
    this.firstPlace = first(scrollLeft, scrollWidth - clientWidth, this.columns.length - this.placesInSight);
    this.firstRow = first(scrollTop, scrollHeight - clientHeight, this.rows.length - this.rowsInSight);
    this.endPlace = Math.min(this.columns.length, this.firstPlace + this.placesInSight + 1);
  }

  draw() {
    this.locate();
    const style = getComputedStyle(this.element);
    this.ink = Object.fromEntries(['text', 'quiet', 'line'].map(name => [name, style.getPropertyValue(`--${name}`)]));
    this.legend.hidden = this.meaning.hidden = !this.measure;
    this.meaning.textContent = this.measure ? `${this.measure.name}: ${this.measure.meaning}` : '';

    const inSight = this.rows.slice(this.firstRow, this.firstRow + this.rowsInSight);
    this.names.replaceChildren(...inSight.map(row => html('div', { title: row.name }, row.name)));
    const context = freshContext(this.cells, Math.min(this.scroller.clientWidth, this.spacer.offsetWidth), this.height);
    this.drawRuler(context);
    context.font = '13px ui-monospace, Menlo, Consolas, monospace';
    context.textAlign = 'center';
    context.textBaseline = 'middle';
    inSight.forEach((_, line) => this.drawRow(context, this.firstRow + line, RULER_HEIGHT + line * ROW_HEIGHT));
    this.cursor.draw(context);
    this.drawOverview();
  }

  drawRuler(context) {
    context.font = '11px system-ui, sans-serif';
    for (let place = this.firstPlace; place < this.endPlace; place++) {
      const x = (place - this.firstPlace) * CELL_WIDTH;
      if (place % 10 === 0) {
        context.fillStyle = this.ink.quiet;
        context.fillRect(x + CELL_WIDTH / 2, 4, 1, 16);
        context.fillText(grouped(this.columns[place]), x + CELL_WIDTH / 2 + 4, 14);
      }
      if (this.measure?.byPlace[place] < NO_VALUE) {
        context.fillStyle = SCALE[this.measure.byPlace[place]];
        context.fillRect(x, 23, CELL_WIDTH, 6);
      }
    }
  }

  /** A row without values is there for comparison: it is coloured only where it differs from the first row. */
  drawRow(context, index, y) {
    const row = this.rows[index];
    const values = this.measure?.values[index];
    let residue = row.residueFrom(this.firstPlace);
    for (let place = this.firstPlace; place < this.endPlace; place++) {
      const x = (place - this.firstPlace) * CELL_WIDTH;
      if (row.places[residue] !== place) {
        const beyondEnds = residue === 0 || residue === row.letters.length;
        context.fillStyle = beyondEnds ? this.ink.line : this.ink.quiet;
        context.fillText(beyondEnds ? '·' : '-', x + CELL_WIDTH / 2, y + ROW_HEIGHT / 2);
        continue;
      }
      const letter = row.letters[residue];
      let colour = this.colours.get(letter.toUpperCase());
      if (values?.length > 0) {
        colour = SCALE[values[residue]];
      } else if (this.measure) {
        colour = ['', row.letterAt(place)].includes(this.rows[0].letterAt(place)) ? undefined : '#cfd4dc';
      }
      if (colour) {
        context.fillStyle = colour;
        context.fillRect(x, y, CELL_WIDTH, ROW_HEIGHT - 1);
      }
      context.fillStyle = colour ? '#16202b' : this.ink.quiet;
      context.fillText(letter, x + CELL_WIDTH / 2, y + ROW_HEIGHT / 2);
      residue++;
    }
  }

  drawOverview() {
    const [width, height, count] = [this.element.clientWidth, 18, this.columns.length];
    const context = freshContext(this.overview, width, height);
    for (let x = 0; x < width; x++) {
      const from = Math.floor(x * count / width);
      const values = this.measure?.byPlace.subarray(from, Math.max(from + 1, Math.floor((x + 1) * count / width))) ?? [];
      const known = values.filter(value => value < NO_VALUE);
      context.fillStyle = known.length ? SCALE[Math.round(known.reduce((sum, value) => sum + value) / known.length)] : this.ink.line;
      context.fillRect(x, known.length ? 3 : 8, 1, known.length ? height - 6 : 2);
    }
    context.strokeStyle = this.ink.text;
    context.strokeRect(
      this.firstPlace / count * width + 0.5, 0.5, Math.max(2, (this.endPlace - this.firstPlace) / count * width - 1), height - 1);
  }
}

/** Makes a viewer's element from what AlignmentViewer.WriteData wrote. */
function alignmentViewer(alignment, mostRows, startAtWeakest = false) {
  const viewer = new Viewer(alignment, mostRows);
  viewer.startPlace = startAtWeakest ? viewer.weakestPlace() : viewer.firstFilledPlace();
  return viewer.element;
}
