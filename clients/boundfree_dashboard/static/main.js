/** Lists the channels, picks the view that the address asks for, and drives it. */

import { Ward } from "./model/ward.js";
import { getChannels, Refusal } from "./net/api.js";
import { token } from "./net/token.js";
import { BedView } from "./views/bed.js";
import { find, part, setText, show } from "./views/dom.js";
import { Header } from "./views/header.js";
import { SignIn } from "./views/signin.js";
import { WardView } from "./views/ward.js";
import { showExamples } from "./views/welcome.js";

/** @import { Channel } from "./model/channel.js" */

const LIST_EVERY_MS = 2000;
const HEADER_EVERY_MS = 250;

const ward = new Ward();
const header = new Header();
const wardView = new WardView(ward);
const bedView = new BedView(ward);
const signIn = new SignIn(list);
const help = find(document, "#help", HTMLDialogElement);

/** @type {"unknown" | "locked" | "granted"} */
let access = "unknown";
let answered = true;
let listTimer = 0;
/** @type {WardView | BedView | null} */
let view = null;
/** @type {Channel | undefined} */
let visited;

async function list() {
  clearTimeout(listTimer);
  let pause = LIST_EVERY_MS;
  try {
    ward.follow(await getChannels());
    access = "granted";
    answered = true;
  } catch (error) {
    answered = error instanceof Refusal && error.status < 500;
    if (error instanceof Refusal && (error.status === 401 || error.status === 403)) {
      lock(token.present ? `That token was refused: ${error.message}` : "");
      return;
    }
    if (error instanceof Refusal) pause = Math.max(pause, error.retryMs);
  }
  route();
  listTimer = setTimeout(list, pause);
}

/** @param {string} why */
function lock(why) {
  access = "locked";
  token.set("");
  ward.follow([]);
  route();
  signIn.ask(why);
}

function route() {
  const id = location.hash.match(/^#\/channel\/(.+)$/)?.[1];
  const channel = id === undefined ? undefined : ward.channels.get(id);
  const left = visited;
  const listed = id === undefined ? (ward.beds.length ? "ward" : "welcome") : channel ? "bed" : "absent";
  const name = { unknown: "loading", locked: "signin", granted: listed }[access];
  for (const section of document.querySelectorAll("main")) show(section, section.id === name);
  document.body.dataset.view = name;
  show(part("#sign-out"), token.present);
  setText(part("#absent code"), id ?? "");
  if (name === "welcome") showExamples();
  document.title = channel ? `${ward.bedOf(channel.id)?.name} · boundfree` : "boundfree";
  view = { ward: wardView, bed: bedView }[name] ?? null;
  visited = channel;
  if (channel === left) return;
  if (channel) bedView.enter(channel);
  else bedView.leave();
  if (view === wardView) wardView.enter(left?.id);
}

/** @param {number} now */
function frame(now) {
  requestAnimationFrame(frame);
  view?.frame(now);
}

/** @param {KeyboardEvent} event */
function press(event) {
  const { target, key, altKey, ctrlKey, metaKey } = event;
  const typing = target instanceof Element && target.matches("input:not([type=checkbox]), select");
  if (typing || altKey || ctrlKey || metaKey || help.open || document.querySelector(":popover-open")) return;
  if (key === "?") help.showModal();
  else if (view?.press(event)) event.preventDefault();
}

addEventListener("hashchange", route);
addEventListener("keydown", press);
part("#help-open").addEventListener("click", () => help.showModal());
part("#help-close").addEventListener("click", () => help.close());
part("#sign-out").addEventListener("click", () => {
  token.set("");
  location.reload();
});
setInterval(() => header.show(ward, answered), HEADER_EVERY_MS);
requestAnimationFrame(frame);
list();
