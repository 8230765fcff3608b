// The coordinator's API. The token travels in a header, never in a URL or a cookie, and lives as long as the tab.

const root = "api/v1/";
const tokenKey = "ribomesh-token";
const patience = 15_000;
const uploadPatience = 60_000;
const listingInterval = 30_000;

// A status of 0 says that no answer came.
export class Refusal extends Error {
  constructor(status = 0, message = "the coordinator does not answer") {
    super(message);
    this.status = status;
  }

  // In words that stay true when the coordinator is back.
  get why() {
    return this.status === 0 ? "no answer came" : this.message;
  }

  // Whether the cluster is at fault, and the same request may succeed later.
  get isOutage() {
    return this.status === 0 || this.status >= 500;
  }
}

export const hasToken = () => sessionStorage.getItem(tokenKey) !== null;
export const keepToken = token => sessionStorage.setItem(tokenKey, token);
export const dropToken = () => sessionStorage.removeItem(tokenKey);

const authorization = () => hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(tokenKey)}` } : {};

// What stands between the browser and the coordinator, such as a proxy, refuses in its own words or in none.
function refusalOf(status, body) {
  try {
    return new Refusal(status, JSON.parse(body).detail ?? `the answer has the status ${status}`);
  } catch {
    return status >= 500 ? new Refusal() : new Refusal(status, `the answer has the status ${status}`);
  }
}

export function noAnswer() {
  throw new Refusal();
}

// The response, whose body is yet to be read.
export async function request(path, { headers, ...options } = {}) {
  const response = await fetch(root + path, { ...options, headers: { ...authorization(), ...headers } }).catch(noAnswer);
  if (!response.ok) {
    throw refusalOf(response.status, await response.text().catch(noAnswer));
  }

  return response;
}

export async function call(path, method = "GET") {
  const response = await request(path, { method, signal: AbortSignal.timeout(patience) });
  return response.json().catch(noAnswer);
}

// Posts files as a form, which the browser reads from the disk as it sends them. Only this older interface tells how far it is.
export function upload(path, files, showProgress) {
  const form = new FormData();
  files.forEach(file => form.append("input", file));
  return new Promise((resolve, reject) => {
    const post = new XMLHttpRequest();
    let stall = setTimeout(() => post.abort(), uploadPatience);
    post.upload.onprogress = ({ loaded, total }) => {
      clearTimeout(stall);
      stall = setTimeout(() => post.abort(), uploadPatience);
      showProgress(loaded / total);
    };
    post.onloadend = () => {
      clearTimeout(stall);
      if (post.status === 201) {
        resolve(JSON.parse(post.responseText));
      } else {
        reject(post.status === 0 ? new Refusal() : refusalOf(post.status, post.responseText));
      }
    };
    post.open("POST", root + path);
    Object.entries(authorization()).forEach(([name, value]) => post.setRequestHeader(name, value));
    post.send(form);
  });
}

// An address that opens one file without the token. A browser tells a page nothing of how a link fared, so a file that a worker must
// make is first asked for here: its first byte comes when it is made, or else the reason why it cannot be.
export async function linkTo(job, { name, needsWorker, reference }) {
  const path = `jobs/${job}/files/${name}`;
  const query = new URLSearchParams(reference ? { reference } : {});
  if (needsWorker) {
    const emptyFile = 416;
    await request(`${path}?${query}`, { headers: { Range: "bytes=0-0" } })
      .catch(error => error.status === emptyFile || Promise.reject(error));
  }

  const link = new URL(root + (await call(`${path}/link`, "POST")).path, location.href);
  query.forEach((value, key) => link.searchParams.set(key, value));
  return link;
}

// The browser fetches the file itself, and so writes it to the disk however large it is.
export async function download(job, file) {
  Object.assign(document.createElement("a"), { href: await linkTo(job, file), download: "" }).click();
}

// A listing of the store. These are slow, and on S3 are paid for, so each is asked for seldom, and no other figure waits for it.
class Listing {
  #path;
  #asked = -Infinity;

  // Null until the coordinator has answered.
  items = null;

  constructor(path) {
    this.#path = path;
  }

  expire() {
    this.#asked = -Infinity;
  }

  async renew() {
    if (performance.now() - this.#asked >= listingInterval) {
      this.#asked = performance.now();
      await call(this.#path).then(items => this.items = items, () => this.expire());
    }
  }
}

export const references = new Listing("references");
export const uploads = new Listing("uploads");
