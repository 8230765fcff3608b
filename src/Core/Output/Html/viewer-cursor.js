// Which residue a viewer describes: the one under the mouse, or else the one that a tap, the keys or "Go to column" has marked.

/** The row of a spot that stands for a whole column. */
const WHOLE_COLUMN = -1;

const CURSOR_HINT = 'Point at a letter, tap it, or use the arrow keys.';

class Cursor {
  constructor(viewer) {
    this.viewer = viewer;

    /** A place and a row. It stays with its residue while the view scrolls. */
    this.mark = null;

    /** The mouse's position in the canvas. It stays there while the view scrolls, and so comes to point at another residue. */
    this.pointer = null;
    this.readout = html('output', { class: 'readout quiet' });
    filled(viewer.cells, {
      pointermove: event => this.point(event.pointerType === 'touch' ? null : { x: event.offsetX, y: event.offsetY }),
      pointerleave: () => this.point(null),
      click: event => this.moveTo(this.spotAt({ x: event.offsetX, y: event.offsetY })),
    }, []);
    filled(viewer.scroller, { keydown: event => this.press(event) }, []);
  }

  spotAt({ x, y }) {
    const { firstPlace, firstRow } = this.viewer;
    const row = y < RULER_HEIGHT ? WHOLE_COLUMN : firstRow + Math.floor((y - RULER_HEIGHT) / ROW_HEIGHT);
    return { place: firstPlace + Math.floor(x / CELL_WIDTH), row };
  }

  isInSight({ place, row }) {
    const { firstPlace, endPlace, firstRow, rowsInSight } = this.viewer;
    return place >= firstPlace && place < endPlace && (row === WHOLE_COLUMN || (row >= firstRow && row < firstRow + rowsInSight));
  }

  point(pointer) {
    this.pointer = pointer;
    this.describe();
  }

  moveTo({ place, row, remark }) {
    const { columns, rows } = this.viewer;
    const within = (value, least, most) => Math.max(least, Math.min(most, value));
    this.mark = { place: within(place, 0, columns.length - 1), row: within(row, WHOLE_COLUMN, rows.length - 1), remark };
    this.pointer = null;
    this.viewer.reveal(this.mark);
  }

  /** A column that none of the rows fills is not shown, so the next that is gets the mark. */
  goToColumn(column) {
    const { columns } = this.viewer;
    if (Number.isFinite(column) && columns.length > 0) {
      const next = columns.findIndex(shown => shown >= column);
      const place = next < 0 ? columns.length - 1 : next;
      const remark = columns[place] !== column && `no row here has a letter in column ${grouped(column)}`;
      this.viewer.centreOn(place);
      this.moveTo({ place, row: WHOLE_COLUMN, remark });
    }
  }

  press(event) {
    const { firstPlace, firstRow, placesInSight, columns } = this.viewer;
    const step = {
      ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1],
      PageUp: [-placesInSight, 0], PageDown: [placesInSight, 0], Home: [-columns.length, 0], End: [columns.length, 0],
    }[event.key];
    if (step && !event.altKey && !event.metaKey && columns.length > 0) {
      event.preventDefault();

      // Without a mark in sight, an arrow sets one and does not yet move it.
      const isMarked = this.mark && this.isInSight(this.mark);
      const from = isMarked ? this.mark : { place: firstPlace, row: firstRow };
      const [across, down] = isMarked || !event.key.startsWith('Arrow') ? step : [0, 0];
      this.moveTo({ place: from.place + across, row: from.row + down });
    }
  }

  draw(context) {
    if (this.mark && this.isInSight(this.mark)) {
      const { firstPlace, firstRow, height, ink } = this.viewer;
      const { place, row } = this.mark;
      const [top, tall] = row === WHOLE_COLUMN ? [21, height - 22] : [RULER_HEIGHT + (row - firstRow) * ROW_HEIGHT, ROW_HEIGHT - 1];
      Object.assign(context, { strokeStyle: ink.text, lineWidth: 2 });
      context.strokeRect((place - firstPlace) * CELL_WIDTH, top, CELL_WIDTH, tall);
    }
    this.describe();
  }

  describe() {
    const spot = this.pointer ? this.spotAt(this.pointer) : this.mark;
    const text = spot && this.isInSight(spot) ? this.figuresOf(spot) : CURSOR_HINT;
    if (this.readout.textContent !== text) {
      this.readout.textContent = text;
    }
  }

  figuresOf({ place, row: index, remark }) {
    const { columns, rows, measure } = this.viewer;
    const row = rows[index];
    const parts = [`column ${grouped(columns[place])}`];
    const residue = row?.residueFrom(place);
    let value = row ? undefined : measure?.byPlace[place];
    if (row?.places[residue] === place) {
      parts.push(`${row.letters[residue]} at position ${grouped(residue + 1)}`);
      value = measure?.values[index]?.[residue];
    } else if (row) {
      parts.push('gap');
    }
    if (value < NO_VALUE) {
      parts.push(`${measure.name.toLowerCase()} ${(value / 100).toFixed(2)}`);
    }

    // The name comes last, where a long one hides nothing. The mouse needs none: it is beside it.
    return [...parts, remark, !this.pointer && row?.name].filter(Boolean).join(' · ');
  }
}
