// Calls each program through the addon in node.c.
const call = require("./addon.node");

for (const number of [0, 1, 2]) {
  console.log(`status ${call(number, (text) => process.stdout.write(text))}`);
}
