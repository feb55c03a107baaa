// A preload for the node: ends the signature worker that gets each batch named in KILL_AT_BATCHES, in place of sending it.
import { Worker } from 'node:worker_threads';

const fatal = process.env.KILL_AT_BATCHES.split(',').map(Number);
const { postMessage } = Worker.prototype;
let batches = 0;

Worker.prototype.postMessage = function (message) {
  if (Array.isArray(message) && fatal.includes(++batches)) void this.terminate();
  else postMessage.call(this, message);
};
