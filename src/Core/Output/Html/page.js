// What every page uses. Text reaches the document only through append(), so it is never read as markup.

const data = JSON.parse(document.getElementById('data').textContent);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') {
      node.addEventListener(name, value);
    } else {
      node.setAttribute(name, value);
    }
  }
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) {
      node.append(child);
    }
  }
  return node;
}

/** Makes an element. An attribute whose value is a function is a listener. */
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

const grouped = number => number.toLocaleString('en-US');

const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? '' : 's'}`;

/** A list of terms and what belongs to each. An entry that is false is left out. */
const definitions = entries => html('dl', {}, entries.filter(Boolean).map(([term, text]) => [html('dt', {}, term), html('dd', {}, text)]));

// Inside the dashboard's page of a job, which sizes the frame to fit.
if (parent !== window) {
  document.documentElement.classList.add('framed');
  new ResizeObserver(() => parent.postMessage({ height: document.body.offsetHeight }, '*')).observe(document.body);
}
