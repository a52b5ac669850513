// Joins the parts of the page: the desk has the work, the editor and the boxes change it, and the panels run it.

import { byId, enable, onClick } from "./dom.ts";
import { Editor } from "./editor/editor.ts";
import { field, replaceBoxes } from "./editor/fields.ts";
import { Engine } from "./engine/engine.ts";
import { warmUp } from "./engine/warm-up.ts";
import { languageCalled } from "./languages.ts";
import type { Activity, Context } from "./panels/activity.ts";
import { CasesPanel } from "./panels/cases.ts";
import { ListingPanel } from "./panels/listing.ts";
import { showManual } from "./panels/manual.ts";
import { RunPanel } from "./panels/run.ts";
import { StepPanel } from "./panels/stepper.ts";
import { Tabs } from "./panels/tabs.ts";
import { followDesk, setUpToolbar, showChoices, warn } from "./toolbar.ts";
import { Desk } from "./work/desk.ts";

const desk = new Desk({ opened, changed, warn });
const editor = new Editor(desk);
const context: Context = { desk, editor, busyChanged };
const runner = new RunPanel(context);
const cases = new CasesPanel(context);
const stepper = new StepPanel(context);
const listings = new Map([
  ["explain", new ListingPanel(context, "explain", "Explanation")],
  ["ir", new ListingPanel(context, "ir", "IR")],
]);
const activities: Activity[] = [runner, cases, stepper, ...listings.values()];
const tabs = new Tabs(refreshListing);

let listingTimer: ReturnType<typeof setTimeout> | undefined;

function opened(): void {
  const { lang, stdin, args } = desk.work;
  warn();
  for (const activity of activities) activity.reset();
  editor.reset();
  const box = (key: "stdin" | "args", label: string, text: string, hint: string) =>
    field(label, label, text, hint, (typed) => {
      desk.change({ [key]: typed });
    });
  replaceBoxes(byId("feed"), box("stdin", "Input", stdin, ""), box("args", "Arguments", args, "One a line"));
  showChoices(desk);
  showManual(languageCalled(lang).page);
  refreshListing();
  void warmUp(new Engine(), lang);
}

function changed(): void {
  followDesk(desk);
  cases.forgetVerdicts();
  stepper.noticeChange();
  clearTimeout(listingTimer);
  listingTimer = setTimeout(refreshListing, 300);
}

function refreshListing(): void {
  void listings.get(tabs.current)?.refresh();
}

function busyChanged(): void {
  const isBusy = activities.some((activity) => activity.isBusy);
  enable("stop", isBusy);
}

function run(): void {
  tabs.choose("output");
  stepper.stop();
  byId("results").scrollIntoView({ block: "nearest" });
  void runner.run();
}

setUpToolbar(desk);
onClick("run", run);
onClick("stop", () => {
  for (const activity of activities) activity.stop();
});
addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    run();
  },
  { capture: true },
);
addEventListener("popstate", () => void desk.restore());
void desk.restore();
