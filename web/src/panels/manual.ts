// A language's tour and reference. The pages of docs/languages become HTML when the site is built.

import { byId } from "../dom.ts";

const pages = import.meta.glob<string>("../../../docs/languages/*.md", { import: "default", eager: true });

export function showManual(page: string, heading = ""): void {
  const manual = byId("manual-panel");
  if (manual.dataset.page !== page) {
    manual.dataset.page = page;
    manual.innerHTML = pages[`../../../docs/languages/${page}.md`] ?? "";
    manual.scrollTop = 0;
  }
  if (heading) document.getElementById(`manual-${heading}`)?.scrollIntoView();
  // The address's fragment is for programs, so a link must not change it.
  manual.onclick = (event) => {
    const link = (event.target as Element).closest<HTMLElement>("[data-target]");
    if (!link) return;
    event.preventDefault();
    const [file = "", anchor] = link.dataset.target?.split("#") ?? [];
    showManual(file.replace(".md", "") || page, anchor);
    manual.focus({ preventScroll: true });
  };
}
