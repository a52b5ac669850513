// The worker's side of an engine: it serves each request in turn, and posts the events and then the answer.

import { Instance } from "./instance.ts";
import type { Request } from "./protocol.ts";

let instance: Instance | undefined;

onmessage = ({ data }: MessageEvent<{ module: WebAssembly.Module; request: Request }>) => {
  instance ??= new Instance(data.module);
  const answer = instance.serve(data.request, (event) => {
    postMessage({ event });
  });
  postMessage({ answer });
};
