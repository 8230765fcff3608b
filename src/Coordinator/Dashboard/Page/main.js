// Chooses the view that the address names, keeps its figures fresh, and says how the connection stands.
//
// A view has a `root` element, an `interval` between rounds, and these methods:
//   enter(...steps)       it comes into sight, or the rest of its address has changed
//   requests()            the paths to ask in each round, by name
//   take(answers)         the round's answers by those names: a value, or a Refusal. It may return a promise of further figures
//   takeStatus(status)    what an action has made of a job, if the view shows jobs
//   draw()

import { listenForActions, showFailure } from "./actions.js";
import { alignView } from "./align.js";
import { call, dropToken, hasToken, keepToken, Refusal } from "./api.js";
import { jobView } from "./job.js";
import { overview } from "./overview.js";
import { capitalised, clock, find, say } from "./text.js";

// A frozen coordinator keeps its connections open, so only the time that an answer takes gives it away.
const longestSilence = 2000;

const views = [overview, alignView, jobView];
let view = null;
let lastComplete = null;
let round = 0;
let timer;

function showConnection(text, tone, problem) {
  say(find("#connection"), text);
  find("#connection").className = `state ${tone}`;
  find("main").classList.toggle("stale", Boolean(problem));
  const age = lastComplete ? ` The figures are from ${clock(lastComplete, true)}.` : "";
  say(find("#problem"), problem && `${capitalised(problem)}.${age}`);
  showFailure(text === "live");
}

function focusView() {
  view.root.querySelector("h2").focus({ preventScroll: true });
}

function showView() {
  const wasSigningIn = !find("#sign-in").hidden;
  find("#sign-in").hidden = true;
  find("#sign-out").hidden = !hasToken();
  find("main").hidden = find("header nav").hidden = false;
  view.draw();
  if (wasSigningIn) {
    focusView();
  }
}

function askForToken() {
  find("#wrong-token").hidden = !hasToken();
  dropToken();
  find("main").hidden = find("header nav").hidden = find("#sign-out").hidden = true;
  find("#sign-in").hidden = false;
  find("#token").focus();
  showConnection("signed out", "");
}

// Each part is shown if it can be had: the nodes still answer while the database is away.
async function refresh() {
  clearTimeout(timer);
  const mine = ++round;
  timer = setTimeout(() => {
    showConnection("waiting", "wary", "the coordinator is slow to answer");
    showView();
  }, longestSilence);
  const answers = Object.fromEntries(
    await Promise.all(Object.entries(view.requests()).map(async ([name, path]) => [name, await call(path).catch(error => error)])));
  if (mine !== round) {
    return;
  }

  clearTimeout(timer);
  const refusals = Object.values(answers).filter(answer => answer instanceof Refusal);
  if (refusals.some(refusal => refusal.status === 401)) {
    askForToken();
    return;
  }

  // That a job does not exist is an answer like any other, and is for its view to tell.
  const failure = refusals.find(refusal => refusal.status !== 404 && refusal.status !== 400);
  lastComplete = failure ? lastComplete : Date.now();
  showConnection(failure ? "reconnecting" : "live", failure ? "bad" : "good", failure?.message);
  const further = view.take(answers);
  showView();
  timer = setTimeout(() => document.hidden || refresh(), view.interval);
  await further;
  view.draw();
}

function follow() {
  const [, first, ...steps] = location.hash.split("/");
  const before = view;
  view = first === "align" ? alignView : first === "jobs" && steps[0] ? jobView : overview;
  views.forEach(one => one.root.hidden = one !== view);
  find("#to-align").ariaCurrent = view === alignView ? "page" : null;
  find("#to-overview").ariaCurrent = view === overview ? "page" : null;
  document.title = "Ribomesh";
  view.enter(...steps);
  view.draw();
  if (before && before !== view) {
    lastComplete = null;
    scrollTo(0, 0);
    focusView();
  }

  if (find("#sign-in").hidden) {
    refresh();
  }
}

listenForActions({
  draw: () => view.draw(),
  focus: focusView,
  takeStatus(status) {
    views.forEach(one => one.takeStatus?.(status));
    if (view === jobView && status.state === "deleted") {
      history.replaceState(null, "", "#/");
      follow();
    } else {
      view.draw();
      refresh();
    }
  },
});
find("#span").addEventListener("change", refresh);
find("#sign-in").addEventListener("submit", event => {
  event.preventDefault();
  keepToken(find("#token").value.trim());
  find("#token").value = "";
  refresh();
});
find("#sign-out").addEventListener("click", () => {
  dropToken();
  location.reload();
});
addEventListener("hashchange", follow);
addEventListener("resize", () => find("main").hidden || view.draw());
document.addEventListener("visibilitychange", () => document.hidden || !find("#sign-in").hidden || refresh());
follow();
