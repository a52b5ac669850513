// Finding and making elements. Text goes in as text nodes, so it is never taken for HTML.

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A button that is not enabled keeps the focus, which `disabled` would throw back to the top of the page. */
export function enable(id: string, isEnabled: boolean): void {
  byId(id).setAttribute("aria-disabled", String(!isEnabled));
}

export function onClick(id: string, act: () => unknown): void {
  byId(id).addEventListener("click", () => {
    if (byId(id).getAttribute("aria-disabled") !== "true") act();
  });
}

export type Tone = "plain" | "busy" | "good" | "bad";

export function setStatus(status: HTMLElement, text: string, tone: Tone = "plain"): void {
  status.textContent = text;
  status.dataset.tone = tone;
}
