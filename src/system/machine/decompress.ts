// Reads what a decompressor prints while it prints it, so that an image of any size needs little memory and no disk.
// The pipeline is synchronous, and only an event loop can read a child's pipes, so a worker thread runs the program.
import type { SpawnOptions } from 'node:child_process';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import type { Decompression } from '../../base/host/host.js';
import { pathBytes } from './file-io.js';

type Message = 'started' | 'failed' | Uint8Array | 'clean' | 'complained' | 'stopped';

/** Two counters in shared memory: the messages that the worker has sent, and those that were received. */
const [SENT, RECEIVED] = [0, 1];
const MAX_UNREAD = 64;
const MILLISECONDS_TO_STOP = 1000;
const NOTHING = new Uint8Array(0);

const WORKER = `
const { program, options, port, counts } = require('node:worker_threads').workerData;
function send(message) {
  port.postMessage(message);
  const sent = Atomics.add(counts, ${SENT}, 1) + 1;
  Atomics.notify(counts, ${SENT});
  for (let received; sent - (received = Atomics.load(counts, ${RECEIVED})) >= ${MAX_UNREAD}; )
    Atomics.wait(counts, ${RECEIVED}, received);
}
const child = require('node:child_process').spawn(program, ['-dc'], options).on('error', () => {});
let ending = 'clean';
send(child.pid === undefined ? 'failed' : 'started');
child.stdout?.on('data', send);
child.stderr?.on('data', () => (ending = 'complained'));
child.on('close', () => send(ending));
port.once('message', () => {
  child.kill('SIGKILL');
  child.stdout?.destroy();
  child.stderr?.destroy();
  send('stopped');
});
`;

/** The worker gets `limit` milliseconds to start, and then the program gets as many to finish. */
function runInWorker(program: string, options: SpawnOptions, limit: number): Decompression | undefined {
  const { MessageChannel, receiveMessageOnPort, Worker } = process.getBuiltinModule('node:worker_threads');
  const { port1: port, port2 } = new MessageChannel();
  const counts = new Int32Array(new SharedArrayBuffer(8));
  const workerData = { program, options, port: port2, counts };
  const isolated = { execArgv: [], env: {}, stdout: true, stderr: true };
  new Worker(WORKER, { eval: true, workerData, transferList: [port2], ...isolated }).on('error', () => {}).unref();

  let received = 0;
  const receive = (deadline: number): Message | undefined => {
    const timeLeft = deadline - performance.now();
    if (timeLeft <= 0 || Atomics.wait(counts, SENT, received, timeLeft) === 'timed-out') return undefined;
    const next = receiveMessageOnPort(port);
    // The worker's call to wake this thread can come after its message has been read.
    if (!next) return receive(deadline);
    Atomics.store(counts, RECEIVED, ++received);
    Atomics.notify(counts, RECEIVED);
    return next.message as Message;
  };
  const stop = () => {
    port.postMessage('stop');
    const deadline = performance.now() + MILLISECONDS_TO_STOP;
    while ((receive(deadline) ?? 'stopped') !== 'stopped');
  };
  if (receive(performance.now() + limit) !== 'started') return void stop();

  const deadline = performance.now() + limit;
  let ending: ReturnType<Decompression['end']> | undefined;
  return {
    next() {
      const message = ending ?? receive(deadline) ?? 'slow';
      if (typeof message !== 'string') return message;
      ending = message as typeof ending;
      return NOTHING;
    },
    end: () => (stop(), ending ?? 'clean'),
  };
}

/** `limit` is in milliseconds. */
export function startDecompressor(
  program: string,
  path: string,
  offset: number,
  limit: number,
  spawnOptions: SpawnOptions,
): Decompression | undefined {
  let file: number | undefined;
  try {
    file = openSync(pathBytes(path), constants.O_RDONLY | constants.O_NONBLOCK);
    // Node cannot seek, but reading moves the position that the program inherits.
    const skipped = Buffer.allocUnsafe(256 * 1024);
    for (let left = offset, length = 1; left > 0 && length > 0; left -= length)
      length = readSync(file, skipped, 0, Math.min(left, skipped.length), null);
    return runInWorker(program, { ...spawnOptions, stdio: [file, 'pipe', 'pipe'] }, limit);
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
