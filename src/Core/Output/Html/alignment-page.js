// The page of `msa`: builds it from what AlignmentViewer.WritePage wrote.

/** What the heading, the toolbar and the ruler take of the window. */
const SURROUNDINGS = 340;

document.querySelector('main').classList.add('wide');
filled(document.querySelector('main'), {}, [
  html('header', {}, html('h1', {}, document.title), html('p', { class: 'quiet' }, data.subtitle)),
  html('section', {}, alignmentViewer(data.alignment, Math.max(8, Math.floor((innerHeight - SURROUNDINGS) / ROW_HEIGHT)))),
  data.alignment.measures.length > 0 && html('section', { id: 'measures' },
    html('h2', {}, 'What the measures mean'),
    html('p', { class: 'quiet' },
      'Each runs from 0 (doubtful, red) to 1 (sure, blue). They are the aligner’s own estimates: no true alignment is known. ',
      'Each letter has its own value, and the strip under the ruler has that of the whole column.'),
    definitions(data.alignment.measures.map(({ name, meaning }) => [name, meaning])))]);
