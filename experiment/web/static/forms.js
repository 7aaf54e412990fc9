/** The pages that the lab does not have: notices, consent and questions. All text goes in as text. */

/** @import {Ending, Study} from "./types.js" */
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
}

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

/** @param {Study} study */
export async function consents({ title, consent, text }) {
  const answers = buttons({ agree: text.agree, decline: text.decline });
  showForm(element("h1", {}, title), element("p", { className: "long" }, consent), answers);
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

/**
 * @param {Study} study
 * @param {Ending} ending
 */
export function farewell({ text }, { text: words, code, redirect }) {
  const parts = [paragraph(words)];
  if (code) parts.push(paragraph(text.code), element("p", { className: "code" }, code));
  if (redirect) parts.push(element("p", {}, element("a", { href: redirect }, text.continue)));
  showForm(...parts);
}
