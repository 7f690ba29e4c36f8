// The participants' form. An answer waits on the device until the server has it.
const given = JSON.parse(document.getElementById("given").textContent);
const { steps } = given;
const form = document.querySelector("form");
const statusLine = document.getElementById("status");
const nextPerson = document.getElementById("next-person");
const RETRY_MS = 2000;
const LAST = steps.length + 1;

let unsent = {}; // by person, since a phone may pass on before it has a connection again
try {
  unsent = JSON.parse(localStorage.getItem(given.memory)) ?? {};
} catch {
  // Some private windows have no storage.
}
let { doubts, person } = given;
let own = { ...given.own, ...unsent[person], answers: { ...given.own.answers, ...unsent[person]?.answers } };
let isSending = false;
let shown = 0;

function _(text, values = {}) {
  return given.texts[text].replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}

function make(tag, props = {}, ...children) {
  const element = Object.assign(document.createElement(tag), props);
  element.append(...children.filter(Boolean));
  return element;
}

const copyOf = (id) => document.getElementById(id).content.cloneNode(true);
const setCookie = (name, value, path) => (document.cookie = `${name}=${value}; path=${path}; max-age=2592000; samesite=lax`);

function speak(code) {
  setCookie("reefgrid_language", code, "/");
  location.reload();
}

function remember() {
  try {
    localStorage.setItem(given.memory, JSON.stringify(unsent));
  } catch {
    // The open page still holds it.
  }
}

function say(text, isWarning) {
  if (statusLine.textContent !== text) statusLine.textContent = text;
  statusLine.className = isWarning ? "warning" : "hint";
}

function save(answers) {
  Object.assign(own.answers, answers);
  unsent[person] = { name: own.name, group: own.group, answers: { ...unsent[person]?.answers, ...answers } };
  remember();
  send();
}

async function send(refused = []) {
  const whose = Object.keys(unsent).find((key) => !refused.includes(key));
  if (isSending || whose === undefined) return;
  const sent = unsent[whose];
  const patience = new AbortController();
  setTimeout(() => patience.abort(), 5 * RETRY_MS);
  isSending = true;
  try {
    const response = await fetch(`${location.pathname}?${new URLSearchParams({ person: whose, round: given.round })}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(sent),
      signal: patience.signal,
    });
    const reply = await response.json();
    isSending = false;
    if (reply.refusal) {
      say(`${_("Not saved.")} ${reply.refusal}`, true);
      return send([...refused, whose]);
    }
    if (unsent[whose] === sent) delete unsent[whose];
    remember();
    if (whose === person) doubts = reply.doubts;
    if (Object.keys(unsent).length) return send(refused);
    say(_("Saved."));
    if (shown === LAST) show(LAST);
  } catch {
    isSending = false;
    say(_("No connection. Go on: your answers wait on this phone."), true);
    setTimeout(() => send(), RETRY_MS);
  }
}

function choices(name, legend, options, chosen, className = "") {
  const labels = options.map(([value, content], at) =>
    make("label", { className: "option" },
      make("input", { type: "radio", name, value, checked: String(value) === String(chosen), style: `--step: ${at}` }),
      make("span", {}, content)),
  );
  return make("fieldset", { name: `${name}-set`, className }, legend && make("legend", {}, legend), make("div", {}, ...labels));
}

// Once it is given, a name is fixed: another name is another person, who must not get these answers.
function nameStep() {
  const name = make("input", { name: "person", value: own.name ?? "", readOnly: Boolean(own.name), required: true, maxLength: 60, pattern: ".*\\S.*", autocomplete: "off" });
  const groups = choices("group", _("Your group"), given.groups, own.group ?? (given.groups.length === 1 && given.groups[0][0]));
  groups.querySelector("input").required = true;
  const note = own.name ? _("If this is not you, press “Next person”.") : _("Your name goes on the list of who took part. Your answers are shown without it.");
  return [_("Who are you?"), make("label", { className: "field" }, _("Your name"), name), groups, make("p", { className: "hint" }, note), copyOf("unreviewed")];
}

function plansStep() {
  const find = () => findHouse().catch(() => say(_("No connection. Go on: your answers wait on this phone."), true));
  return [_("Look at the plans"), given.has_map && make("button", { type: "button", onclick: find }, _("Find my house")), copyOf("cards")];
}

// The answer has the plans' numbers as digits. A tap on a ranked plan puts it first, and clears the rest.
function rankingStep({ key }) {
  const order = [...String(own.answers[key] ?? "")].map(Number);
  const rows = [...copyOf("cards").querySelectorAll(".card")].map((card, at) => {
    const place = order.indexOf(at + 1) + 1;
    const onclick = () => {
      save({ [key]: Number(place ? at + 1 : [...order, at + 1].join("")) });
      show(shown);
      form.querySelectorAll(".ranked")[at].focus();
    };
    const figures = [...card.querySelectorAll("dl > div")].slice(0, 2).map((row) => make("small", {}, row.firstChild, " ", row.lastChild.textContent));
    const words = make("span", {}, card.querySelector("bdi"), ...figures);
    return make("button", { type: "button", className: "ranked", ariaPressed: Boolean(place), onclick }, card.querySelector(".picture"), words, make("b", {}, place && String(place)));
  });
  return [_("Which plan do you like best?"), make("p", { className: "hint" }, _("Tap the plans in your order. To begin again, tap one that has a number.")), ...rows];
}

function itemOf({ icon, title, sentence, range }) {
  const picture = make("span", { innerHTML: `<svg class="icon" aria-hidden="true"><use href="#${icon}"/></svg>` }).firstChild;
  return make("span", { className: "item" }, picture, make("span", {}, make("b", {}, title), make("small", {}, sentence), make("small", {}, range)));
}

function pairStep({ key, items: [first, second], heading }) {
  const value = own.answers[key];
  const side = value === undefined ? undefined : value === 1 ? 0 : Math.sign(value);
  const strengths = choices("strength", _("How much more?"), given.strengths, Math.abs(value), "scale");
  strengths.disabled = !side;
  const title = heading ? _("Within “{heading}”, which matters more?", { heading }) : _("Which matters more?");
  const sides = choices("side", "", [[1, itemOf(first)], [-1, itemOf(second)], [0, _("They matter equally")]], side);
  sides.ariaLabel = title;
  return [title, sides, strengths];
}

function ratingStep({ question, rows }) {
  return [question, ...rows.map(([key, title]) => choices(`q${key}`, title, given.ratings, own.answers[key], "scale small"))];
}

const keysOf = (step) => (step.key ? [step.key] : (step.rows ?? []).map(([key]) => key));
const firstOpen = () => steps.findIndex((step) => keysOf(step).some((key) => !(key in own.answers))) + 1;
const jump = (label, at) => make("button", { type: "button", onclick: () => go(at) }, label);

function lastStep() {
  const open = firstOpen();
  const doubtOn = (key) => make("p", { className: "warning" }, doubts[key], jump(_("Look at it again"), steps.findIndex((step) => step.key === key) + 1));
  return [
    _("Thank you"),
    make("p", {}, _("You can change your answers until the workshop is closed, or you pass the phone on.")),
    make("p", {}, make("button", { type: "button", className: "main", onclick: nextPerson.onclick }, _("Next person"))),
    ...Object.keys(doubts).map(doubtOn),
    open && make("p", {}, jump(_("Answer what you skipped"), open)),
    copyOf("unreviewed"),
  ];
}

const KINDS = { plans: plansStep, ranking: rankingStep, pair: pairStep, rating: ratingStep };

function show(at) {
  shown = at;
  const step = steps[at - 1];
  const [title, ...parts] = at === 0 ? nameStep() : at === LAST ? lastStep() : KINDS[step.kind](step);
  const number = given.another && step?.kind !== "ranking" && (step?.key ?? step?.number);
  const count = step && make("small", {}, number ? _("Question {number}", { number }) : _("Step {number} of {total}", { number: at, total: steps.length }));
  const heading = make("h2", { tabIndex: -1 }, count, title);
  const onward = at < LAST && make("button", { className: "main" }, at ? _("Next") : _("Start"));
  form.replaceChildren(...[heading, ...parts, make("nav", {}, at > 0 && jump(_("Back"), at - 1), onward)].filter(Boolean));
  Object.assign(document.querySelector("progress"), { max: LAST, value: at });
  nextPerson.hidden = !own.name || at === LAST;
  heading.focus();
  scrollTo(0, 0);
}

// The browser's history has one entry for each step up to this one, so its Back goes one step back.
function go(at) {
  if (at < shown) history.go(at - shown);
  for (let step = shown + 1; step <= at; step++) history.pushState({ step }, "");
  show(at);
}

onpopstate = ({ state }) => {
  document.querySelector("dialog")?.close();
  const at = own.name ? (state?.step ?? 0) : 0;
  if (at !== shown) show(at);
};

nextPerson.onclick = () => {
  if (given.another) return location.assign(given.another);
  person = crypto.getRandomValues(new Uint32Array(3)).join("");
  setCookie("reefgrid_person", person, "/join");
  [own, doubts] = [{ answers: {} }, {}];
  go(0);
};

form.onchange = ({ target }) => {
  const step = steps[shown - 1];
  if (step?.kind === "rating") return save({ [target.name.slice(1)]: Number(target.value) });
  if (step?.kind !== "pair") return;
  const side = Number(form.elements.side.value);
  const strength = Number(form.elements.strength.value);
  form.elements["strength-set"].disabled = !side;
  form.elements.strength[0].required = true; // half an answer must not pass for a whole one
  if (!side || strength) save({ [step.key]: side * strength || 1 });
};

form.onsubmit = (event) => {
  event.preventDefault();
  if (shown === 0) {
    Object.assign(own, { name: form.elements.person.value.trim(), group: new FormData(form).get("group") });
    save({});
  }
  go(shown + 1);
};

// After a reload, the history already has its steps.
const reloadedAt = history.state?.step;
history.replaceState({ step: reloadedAt ?? 0 }, "", location.pathname);
shown = reloadedAt ?? 0;
go(own.name ? (reloadedAt ?? (firstOpen() || LAST)) : 0);
send();
