// Runs the system's own programs for a survey: a fixed locale, arguments that stay text, and a time limit that always holds.
import type { RunningMachine, RunProgram } from '../../base/host/host.js';
import { childProcess } from './builtins.js';
import { startDecompressor } from './decompress.js';
import { findSystemProgram } from './programs.js';

const SYSTEM_FOLDERS = ['/usr/sbin', '/sbin', '/usr/bin', '/bin'];
const SURROUNDINGS = { cwd: '/', env: { LC_ALL: 'C', PATH: SYSTEM_FOLDERS.join(':') } };
/** In milliseconds: for one program, and for all of one survey. */
const TIME_LIMITS = { each: 5000, all: 20_000 };
/** After a pause of this many milliseconds, a new survey has begun. */
const PAUSE = 2000;
const MOST_OUTPUT = 64 * 1024 * 1024;
/** The descriptors that every shell can redirect to. */
const LANES = [3, 4, 5, 6, 7, 8, 9];
/** From here on, a status is that of timeout(1) or of the shell. */
const NOT_ITS_OWN = 124;

/** The script holds only the numbers of its arguments. Each lane prints outputs and statuses, with a NUL after each. */
function sideBySide(commands: readonly (readonly string[])[]): string {
  let count = 0;
  const steps = commands.map((words) => `${words.map(() => `"\${${++count}}"`).join(' ')}; printf '\\0%s\\0' $?;`);
  const laneOf = (lane: number) => steps.filter((_, index) => index % LANES.length === lane).join(' ');
  return `${LANES.map((descriptor, lane) => `{ :; ${laneOf(lane)} } >&${descriptor} &`).join(' ')} wait`;
}

/** Each command runs once: a repair checks the file again and again, and the machine stays as it is meanwhile. */
export function runningMachine(folders = SYSTEM_FOLDERS, limits = TIME_LIMITS): Required<RunningMachine> {
  const results = new Map<string, ReturnType<RunProgram>>();
  let timeLeft = limits.all;
  let lastUse = 0;

  /** The milliseconds that the next program may take. */
  const begin = () => {
    if (performance.now() - lastUse > PAUSE) {
      results.clear();
      timeLeft = limits.all;
    }
    lastUse = performance.now();
    return Math.ceil(Math.min(limits.each, timeLeft));
  };
  const finish = () => {
    timeLeft -= performance.now() - lastUse;
    lastUse = performance.now();
  };

  const spawn = (command: readonly string[], limit: number, outputs: readonly number[]) => {
    // A program that waits for a dead disk cannot be killed, and Node would wait for it. timeout(1) can always be.
    const guard = findSystemProgram('timeout', SYSTEM_FOLDERS);
    const [program = '', ...words] = guard ? [guard, '-s', 'KILL', String(limit / 1000), ...command] : command;
    const result = childProcess().spawnSync(program, words, {
      ...SURROUNDINGS,
      encoding: 'utf8',
      stdio: Array.from({ length: Math.max(2, ...outputs) + 1 }, (_, at) => (outputs.includes(at) ? 'pipe' : 'ignore')),
      maxBuffer: MOST_OUTPUT,
      timeout: limit + 500,
      killSignal: 'SIGKILL',
    });
    finish();
    return result;
  };

  return {
    privileged: process.geteuid?.() === 0,
    run(name, args) {
      const limit = begin();
      const key = [name, ...args].join('\0');
      const path = results.has(key) || limit <= 0 ? undefined : findSystemProgram(name, folders);
      if (path === undefined) return results.get(key);
      const { status, stdout, error } = spawn([path, ...args], limit, [1]);
      results.set(key, error || status === null || status >= NOT_ITS_OWN ? undefined : { status, output: stdout });
      return results.get(key);
    },
    // Node takes longer to start a program than most of these take to run, so one shell starts them all.
    runAhead(wanted) {
      const limit = begin();
      const paths = new Map(
        [...new Set(wanted.map(([name = '']) => name))].map((name) => [name, findSystemProgram(name, folders)]),
      );
      const pending = wanted.filter((words) => paths.get(words[0] ?? '') && !results.has(words.join('\0')));
      const shell = findSystemProgram('sh', SYSTEM_FOLDERS);
      if (!shell || pending.length < 2 || limit <= 0) return;
      const commands = pending.map(([name = '', ...args]) => [paths.get(name) ?? name, ...args]);
      const { output } = spawn([shell, '-c', sideBySide(commands), 'sh', ...commands.flat()], limit, LANES);
      for (const [lane, descriptor] of LANES.entries()) {
        const own = pending.filter((_, index) => index % LANES.length === lane);
        const parts = output?.[descriptor]?.split('\0') ?? [];
        // What was cut off, or printed a NUL of its own, is left for `run`.
        if (parts.length !== 2 * own.length + 1) continue;
        for (const [index, words] of own.entries()) {
          const status = Number(parts[2 * index + 1]);
          if (status < NOT_ITS_OWN) results.set(words.join('\0'), { status, output: parts[2 * index] ?? '' });
        }
      }
    },
    decompress(name, file, offset) {
      const limit = begin();
      const path = limit > 0 ? findSystemProgram(name, folders) : undefined;
      const started = path === undefined ? undefined : startDecompressor(path, file, offset, limit, SURROUNDINGS);
      return started && { next: started.next, end: () => (finish(), started.end()) };
    },
  };
}
