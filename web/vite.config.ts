// How the site is bundled. Its paths are relative, so it works in any folder of any server.

import { Marked } from "marked";
import { gfmHeadingId } from "marked-gfm-heading-id";
import { defineConfig, type Plugin } from "vite";

const markdown = new Marked(gfmHeadingId({ prefix: "manual-" }), {
  renderer: {
    // The site has only the languages' pages, so any other link becomes its text.
    link({ href, tokens }) {
      const text = this.parser.parseInline(tokens);
      return /^(\w+\.md)?(#[\w-]+)?$/.test(href) ? `<a href="" data-target="${href}">${text}</a>` : text;
    },
  },
});

/** Importing a page of the manual gives its HTML. */
const manual: Plugin = {
  name: "manual",
  transform: (text, id) =>
    id.endsWith(".md") ? `export default ${JSON.stringify(markdown.parse(text, { async: false }))}` : null,
};

export default defineConfig({
  base: "./",
  plugins: [manual],
  build: {
    modulePreload: false,
    chunkSizeWarningLimit: 700,
    license: { fileName: "licences.txt" },
  },
  server: { fs: { allow: [".."] } },
});
