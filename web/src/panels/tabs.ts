// The tabs that choose a panel, with the keys of the ARIA pattern.

import { byId } from "../dom.ts";

export class Tabs {
  current = "output";
  readonly #tabs = [...byId("tabs").querySelectorAll("button")];
  readonly #chosen: () => void;

  constructor(chosen: () => void) {
    this.#chosen = chosen;
    this.#tabs.forEach((tab, index) => {
      tab.setAttribute("aria-controls", `${tab.name}-panel`);
      tab.onclick = this.choose.bind(this, tab.name);
      tab.onkeydown = (event) => {
        const target = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
        const next = target === undefined ? undefined : this.#tabs.at(target % this.#tabs.length);
        if (!next) return;
        event.preventDefault();
        next.focus();
        this.choose(next.name);
      };
    });
    this.#draw();
  }

  choose(name: string): void {
    this.current = name;
    this.#draw();
    this.#chosen();
  }

  #draw(): void {
    for (const tab of this.#tabs) {
      const isChosen = tab.name === this.current;
      tab.setAttribute("aria-selected", String(isChosen));
      tab.tabIndex = isChosen ? 0 : -1;
      byId(`${tab.name}-panel`).hidden = !isChosen;
    }
  }
}
