document.querySelector('main').classList.add('wide');
document.querySelector('main').append(
  html('header', {}, html('h1', {}, document.title), html('p', { class: 'quiet' }, data.subtitle)),
  html('section', {}, alignmentViewer(data.alignment, Math.max(8, Math.floor((innerHeight - 300) / ROW_HEIGHT)))));
