// Elements and figures. Whatever comes from the API enters the page as text, never as markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(child => child != null));
  return made;
}

// Makes an element's children equal to new ones, and keeps each that has not changed, with its focus, selection and tooltip.
// Handlers are not compared, so what a button does must show in its attributes.
export function patch(parent, children) {
  children.forEach((child, i) => {
    const old = parent.childNodes[i];
    if (!old) {
      parent.append(child);
    } else if (old.isEqualNode(child)) {
      return;
    } else if (old.cloneNode(false).isEqualNode(child.cloneNode(false))) {
      patch(old, [...child.childNodes]);
    } else {
      old.replaceWith(child);
    }
  });
  while (parent.childNodes.length > children.length) {
    parent.lastChild.remove();
  }
}

export const count = value => Math.round(value).toLocaleString("en-US");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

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
