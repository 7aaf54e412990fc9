/** The pages that the lab does not have: notices, consent and questions. All text goes in as text. */

/** @import {Outline, Study} from "./types.js" */
import { act, choice } from "./controls.js";

const form = /** @type {HTMLElement} */ (document.getElementById("form"));

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, { dir: "auto" }, properties);
  made.append(...children);
  return made;
}

/** @param {Node[]} parts None takes the page away. */
export function showForm(...parts) {
  form.replaceChildren(...parts);
  form.scrollTop = 0;
  form.focus(); // so that keys scroll it, and Tab starts from its top
}

/**
 * @param {string} text
 * @param {Record<string, unknown>} details What goes into each of its gaps, such as {needed}.
 */
export const filled = (text, details) =>
  text.replace(/{(\w+)}/g, (gap, name) => (Object.hasOwn(details, name) ? String(details[name]) : gap));

/** @param {string} text */
export const paragraph = (text) => element("p", {}, text);

/** @param {Record<string, string>} labels By action. */
export function buttons(labels) {
  const each = Object.entries(labels).map(([action, label]) =>
    element("button", { type: "button", onclick: () => act(action) }, label),
  );
  return element("div", { className: "buttons", dir: "ltr" }, ...each);
}

/**
 * @param {Study} study
 * @param {string} text
 */
export async function notice(study, text) {
  showForm(paragraph(text), buttons({ continue: study.text.continue }));
  await choice(["continue"]);
  showForm();
}

/**
 * Say what lies ahead.
 *
 * @param {Study} study
 * @param {Outline} outline
 */
export async function welcome({ title, text }, outline) {
  const { answers, sitting, sittings, deadline_minutes } = outline;
  const lines = [
    answers > 0 ? filled(text.resumed, { answers }) : "",
    sittings > 1 ? filled(text.sitting, { number: sitting, total: sittings }) : "",
    filled(text.welcome, outline),
    deadline_minutes === null ? "" : filled(text.deadline, { minutes: deadline_minutes }),
  ];
  const parts = lines.filter(Boolean).map(paragraph);
  showForm(element("h1", {}, title), ...parts, buttons({ continue: text.continue }));
  await choice(["continue"]);
  showForm();
}

/** @param {Study} study */
export async function consents({ title, consent, text }) {
  const answers = buttons({ agree: text.agree, decline: text.decline });
  showForm(element("h1", {}, title), element("p", { className: "long" }, consent), answers);
  return (await choice(["agree", "decline"]).finally(showForm)) === "agree";
}

/**
 * Whether the observer goes on after the study's warning. Without one, they do.
 *
 * @param {Study} study
 */
export async function acceptsWarning({ warning, text }) {
  if (!warning) return true;
  const answers = buttons({ agree: text.continue, decline: warning.leave });
  showForm(element("p", { className: "long" }, warning.text), answers);
  return (await choice(["agree", "decline"]).finally(showForm)) === "agree";
}

/**
 * @param {Study} study
 * @returns {Promise<Record<string, string>>}
 */
export function answers({ questions, text }) {
  const fields = questions.map(({ text, choices }, n) => {
    const input = (/** @type {object} */ more) =>
      element("input", { name: `q${n}`, required: true, ...more });
    const inputs = choices.length
      ? choices.map((value) => element("label", {}, input({ type: "radio", value }), value))
      : [input({ maxLength: 200, pattern: ".*\\S.*", autocomplete: "off", ariaLabel: text })];
    return element("fieldset", {}, element("legend", {}, text), ...inputs);
  });
  const page = element("form", {}, ...fields, element("button", {}, text.continue));
  showForm(page);
  page.querySelector("input")?.focus({ preventScroll: true });
  return new Promise((resolve) => {
    page.onsubmit = (event) => {
      event.preventDefault();
      const data = new FormData(page);
      showForm();
      resolve(
        Object.fromEntries(
          questions.map(({ name }, n) => [
            name,
            String(data.get(`q${n}`))
              .replace(/\p{Cc}/gu, " ")
              .toWellFormed(),
          ]),
        ),
      );
    };
  });
}
