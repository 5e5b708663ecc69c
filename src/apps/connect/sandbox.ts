// Runs a mount helper so that no other process sees the mount, and both end when this process ends.
//
// A shell is the first process of new mount and PID namespaces, and reads its commands from a pipe. When this process
// closes the pipe or dies, the shell exits. The kernel then kills the other processes, and removes the mounts.
import { basename } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { CurrentMount } from '../../../schemas/survey.js';
import { currentMounts } from '../../base/host/mount-table.js';
import { encodeText } from '../../base/text/bytes.js';
import { shellCommand } from '../../base/text/display.js';
import { describeError } from '../../base/text/errors.js';
import type { Secret } from '../../base/text/secret.js';
import { childProcess } from '../../system/machine/builtins.js';

/** This exists on every Linux and no helper reads it, so it can be the mount point, and none has to be created. */
const SCRATCH = '/proc/driver';
const ENVIRONMENT = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', LC_ALL: 'C', LIBMOUNT_UTAB: '/dev/null' };
const MAX_STDERR_LENGTH = 16_384;
const LEAST_SETUP_MS = 10_000;
/** A process that is stuck in the kernel is waited for no longer than this. */
const TEARDOWN_MS = 2000;

export const TOOLS = ['unshare', 'sh', 'mount', 'ln', 'cat'] as const;
export type Tools = Readonly<Record<(typeof TOOLS)[number], string>>;

export interface HelperCall {
  path: string;
  /** The name that it must be called by. */
  name: string;
  source: string;
  options: string;
  secrets: Readonly<Record<string, Secret>>;
}

export type SandboxResult =
  | { kind: 'ended'; mounted: string | undefined; live: CurrentMount[]; complaints: string }
  /** `isStuck`: the helper is still running after it was killed. */
  | { kind: 'timed-out'; isStuck: boolean }
  /** The trial says nothing about the share. */
  | { kind: 'broken'; why: string };

function scriptFor({ path, name, source, options, secrets }: HelperCall, { mount, ln, cat }: Tools): string {
  const program = basename(path) === name ? path : `${SCRATCH}/${name}`;
  const setup = [[mount, '-n', '-i', '-t', 'tmpfs', '-o', 'mode=700', 'scratch', SCRATCH]];
  if (program !== path) setup.push([ln, '-s', path, program]);
  const variables = Object.keys(secrets).map((variable, index) => `${variable}=${3 + index}`);
  // In braces, no part of it runs unless all of it has arrived.
  return `{
    if ${setup.map(shellCommand).join(' && ')}; then
      echo started
      ${shellCommand([...variables, program, source, SCRATCH, '-n', '-o', options])} >&2 &&
        echo succeeded && ${shellCommand([cat, '/proc/self/mountinfo'])}
    fi
    echo finished
  } </dev/null &\n`;
}

function endingOf(output: Buffer, complaints: string): SandboxResult {
  const [first, second] = output.toString('latin1', 0, 32).split('\n');
  if (first !== 'started')
    return { kind: 'broken', why: `no private mount can be made here (${complaints.trim().split('\n')[0]})` };
  const table = { state: 'read', bytes: output, status: { type: 'file', mode: 0, uid: 0 } } as const;
  const all = currentMounts({ readFile: (path) => (path.endsWith('mountinfo') ? table : { state: 'missing' }) }) ?? [];
  const own = all.findLast(({ target, type }) => target === SCRATCH && type !== 'tmpfs');
  if (second === 'succeeded' && !own)
    return { kind: 'broken', why: 'the mount helper reported success but mounted nothing' };
  return { kind: 'ended', mounted: own?.options, live: all.filter((mount) => mount !== own), complaints };
}

/** `limitMs` counts from the start of the helper, when `onStart` is called. */
export function runInSandbox(
  call: HelperCall,
  tools: Tools,
  limitMs: number,
  onStart: () => void,
): Promise<SandboxResult> {
  const secrets = Object.values(call.secrets);
  const child = childProcess().spawn(
    tools.unshare,
    ['--mount', '--propagation', 'private', '--pid', '--fork', tools.sh, '-s'],
    // A session of its own has no terminal.
    {
      cwd: '/',
      env: ENVIRONMENT,
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', ...secrets.map(() => 'pipe' as const)],
    },
  );
  return new Promise((resolve) => {
    const output: Buffer[] = [];
    let [tail, complaints] = ['', ''];
    let [isStarted, isLate] = [false, false];
    let failure: string | undefined;
    let timer: NodeJS.Timeout;

    const settle = () => {
      clearTimeout(timer);
      for (const stream of child.stdio ?? []) stream?.destroy();
      child.unref();
      if (failure !== undefined) resolve({ kind: 'broken', why: failure });
      else if (isLate) resolve({ kind: 'timed-out', isStuck: (child.exitCode ?? child.signalCode) === null });
      else if (isStarted && !tail.endsWith('\nfinished\n'))
        resolve({ kind: 'broken', why: 'the test mount was killed' });
      else resolve(endingOf(Buffer.concat(output), complaints));
    };
    const after = (ms: number, action: () => void) => {
      clearTimeout(timer);
      timer = setTimeout(action, ms);
    };
    const takeDown = () => {
      child.stdin?.destroy();
      after(TEARDOWN_MS, settle);
    };
    after(Math.max(limitMs, LEAST_SETUP_MS), () => {
      failure = 'no private mount could be made in time';
      takeDown();
    });
    child.on('close', settle).on('error', (error) => {
      failure = `${tools.unshare} cannot be run: ${describeError(error)}`;
      settle();
    });
    // If file descriptors have run out, there are no pipes, and an `error` event follows.
    if (!child.stdio) return;

    const [stdin, stdout, stderr, ...pipes] = child.stdio as unknown as [Writable, Readable, Readable, ...Writable[]];
    stderr.on('data', (bytes: Buffer) => (complaints = (complaints + bytes.toString()).slice(-MAX_STDERR_LENGTH)));
    stdout.on('data', (bytes: Buffer) => {
      output.push(bytes);
      tail = (tail + bytes.toString('latin1')).slice(-64);
      if (!isStarted && output[0]?.toString('latin1', 0, 7) === 'started' && failure === undefined) {
        isStarted = true;
        onStart();
        after(limitMs, () => {
          isLate = true;
          takeDown();
        });
      }
      if (/(^|\n)finished\n$/.test(tail)) takeDown();
    });
    // A process that exits early stops reading its pipes, which is not an error here.
    for (const [index, secret] of secrets.entries())
      pipes[index]?.on('error', () => {}).end(encodeText(secret.reveal()));
    stdin.on('error', () => {}).write(encodeText(scriptFor(call, tools)));
  });
}
