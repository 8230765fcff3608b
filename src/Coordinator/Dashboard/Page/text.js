// Elements and figures. Whatever comes from the API enters the page as text, never as markup.

export const find = selector => document.querySelector(selector);

export function element(tag, { dataset, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.dataset, dataset);
  made.append(...children.flat().filter(child => child != null && child !== false));
  return made;
}

export const small = (text, className = "") => text ? element("small", { className }, text) : null;

export const badge = (text, tone = text) => element("span", { className: `state ${tone}` }, text);

export const tile = (label, figure, note) =>
  element("div", { className: "card" }, element("span", {}, label), element("strong", {}, figure), small(note));

// Makes an element's children equal to new ones by changing them in place, so that each keeps its focus, selection and tooltip.
// A child with a key stays the same element while others come and go. Handlers are not copied: a button's attributes say what it does.
export function patch(parent, newChildren) {
  const children = newChildren.filter(Boolean);
  const keyOf = node => node.dataset?.key;
  const wanted = new Set(children.map(keyOf));
  [...parent.children].filter(old => keyOf(old) !== undefined && !wanted.has(keyOf(old))).forEach(old => old.remove());
  children.forEach((child, i) => {
    const old = parent.childNodes[i];
    if (!old || keyOf(old) !== keyOf(child)) {
      parent.insertBefore(child, old ?? null);
    } else if (old.nodeName !== child.nodeName || !old.attributes) {
      old.isEqualNode(child) || old.replaceWith(child);
    } else if (!old.isEqualNode(child)) {
      old.getAttributeNames().filter(name => !child.hasAttribute(name)).forEach(name => old.removeAttribute(name));
      [...child.attributes].forEach(({ name, value }) => old.getAttribute(name) === value || old.setAttribute(name, value));
      patch(old, [...child.childNodes]);
    }
  });
  while (parent.childNodes.length > children.length) {
    parent.lastChild.remove();
  }
}

// Shows a text, or hides the element if there is none. The same text is not set again, or a screen reader would repeat it.
export function say(target, text) {
  target.hidden = !text;
  if (target.textContent !== (text || "")) {
    target.textContent = text || "";
  }
}

export const capitalised = text => text[0].toUpperCase() + text.slice(1);

export const count = value => Math.round(value).toLocaleString("en-US");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

// A share that is not nothing never reads as 0%, nor one that is not all as 100%.
export function share(part, whole) {
  const percent = whole > 0 ? Math.round(100 * part / whole) : 0;
  return percent === 0 && part > 0 ? "under 1%" : percent === 100 && part < whole ? "over 99%" : `${percent}%`;
}

export function bytes(value) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return power === 0 ? counted(value, "byte") : `${(value / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}

export function duration(seconds) {
  const [days, hours, minutes] = [seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60].map(Math.floor);
  return days > 0 ? `${days} d ${hours} h`
    : hours > 0 ? `${hours} h ${minutes} min`
    : minutes > 0 ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(seconds)} s`;
}

export const clock = (time, withSeconds) =>
  new Date(time).toLocaleTimeString(
    [], { hour: "2-digit", minute: "2-digit", second: withSeconds ? "2-digit" : undefined, hourCycle: "h23" });

export const moment = time => `${new Date(time).toLocaleDateString([], { month: "short", day: "numeric" })} ${clock(time)}`;
