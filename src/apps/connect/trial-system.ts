// Every access that the trial mounts make to this machine and its network.
import { namesIn, once, readLines } from '../../base/host/tables.js';
import type { Endpoint, TrialEvidence } from '../../engine/plugin-api/mounting.js';
import { releaseOfNextBoot } from '../../survey/boot-entry/next-entry.js';
import { hasDriver } from '../../survey/drivers.js';
import { os } from '../../system/machine/builtins.js';
import { diskHost } from '../../system/machine/disk.js';
import { findSystemProgram, HELPER_DIRECTORIES } from '../../system/machine/programs.js';
import { mountsThatMayHang } from '../../system/machine/root.js';
import { followKernelLog } from '../mount-helper/kernel-log.js';
import { errnoName } from '../mount-helper/syscall.js';
import { addressesOf, probePort, type PortState } from './probe-port.js';
import { runInSandbox, TOOLS, type SandboxResult, type HelperCall, type Tools } from './sandbox.js';

export interface TrialSystem extends Pick<TrialEvidence, 'errnoName' | 'isRunning'> {
  /** The deadline of each lookup, port probe and mount. */
  readonly seconds: number;
  readonly kernel: { running: string; next: string | undefined };
  /** Why nothing at all can be tried. */
  readonly obstacle: string | undefined;
  hasDriver(type: string): boolean;
  /** Finds the system's program, never Mountwright installed under that name. */
  findProgram(name: string): string | undefined;
  addressesOf(host: string): Promise<readonly string[] | undefined>;
  probePort(addresses: readonly string[], server: Endpoint): Promise<PortState>;
  mount(call: HelperCall): Promise<SandboxResult & { log: string[] }>;
}

const ALL_IDS = /^\s*0\s+0\s+4294967295$/;

const findProgram = (name: string) => findSystemProgram(name, HELPER_DIRECTORIES, undefined, mountsThatMayHang());

export function localTrialSystem(seconds: number): TrialSystem {
  const host = diskHost();
  const limitMs = seconds * 1000;
  const running = os().release();
  const tools = Object.fromEntries(TOOLS.map((name) => [name, findProgram(name)]));
  const missing = TOOLS.find((name) => !tools[name]);
  const ids = readLines(host, '/proc/self/uid_map')?.[0];
  const obstacles = [
    process.platform !== 'linux' && 'this is not Linux',
    process.geteuid?.() !== 0 && 'only root can mount',
    ids !== undefined && !ALL_IDS.test(ids) && 'root in a user namespace cannot mount a share',
    missing && `the program ${missing} is not installed`,
  ];

  const readLog = once(followKernelLog);
  const log: string[] = [];
  const logLength = () => {
    for (const line of readLog()()) log.push(line);
    return log.length;
  };
  // One sandbox is set up at a time, so that on a slow machine the setup of many does not use up their time limits.
  let turn: Promise<void> = Promise.resolve();
  const mount: TrialSystem['mount'] = (call) =>
    new Promise((resolve, reject) => {
      const run = async (pass: () => void) => {
        const start = logLength();
        const ending = await runInSandbox(call, tools as Tools, limitMs, pass);
        return { ...ending, log: log.slice(start, logLength()) };
      };
      turn = turn.then(() => new Promise((pass) => void run(pass).then(resolve, reject).finally(pass)));
    });

  return {
    seconds,
    kernel: { running, next: releaseOfNextBoot(host, running) },
    obstacle: obstacles.find((obstacle) => typeof obstacle === 'string'),
    hasDriver: (type) => hasDriver(host, type) !== false,
    findProgram,
    addressesOf: (name) => addressesOf(name, limitMs),
    probePort: (addresses, server) => probePort(addresses, server, limitMs),
    mount,
    errnoName,
    isRunning: (program) =>
      namesIn(host, '/proc').some((id) => /^\d+$/.test(id) && readLines(host, `/proc/${id}/comm`)?.[0] === program),
  };
}
