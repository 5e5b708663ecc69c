// Runs system programs for a survey: a fixed locale, arguments that no shell interprets, and a strict time limit.
import type { RunningMachine, RunProgram } from '../../base/host/host.js';
import { childProcess } from './builtins.js';
import { startDecompressor } from './decompress.js';
import { findSystemProgram } from './programs.js';

const SYSTEM_DIRECTORIES = ['/usr/sbin', '/sbin', '/usr/bin', '/bin'];
const SPAWN_OPTIONS = { cwd: '/', env: { LC_ALL: 'C', PATH: SYSTEM_DIRECTORIES.join(':') } };
/** In milliseconds: for one program, and for all of one survey. */
const TIME_LIMITS = { each: 5000, all: 20_000 };
/** After a pause of this many milliseconds, a new survey has begun. */
const PAUSE = 2000;
const MAX_OUTPUT = 64 * 1024 * 1024;
/** The descriptors that every shell can redirect to. */
const LANES = [3, 4, 5, 6, 7, 8, 9];
/** An exit status of this or more comes from timeout(1) or the shell, not from the program. */
const FIRST_WRAPPER_STATUS = 124;

/** The script names its arguments only by number. Each lane prints outputs and statuses, with a NUL after each. */
function parallelScript(commands: readonly (readonly string[])[]): string {
  let count = 0;
  const steps = commands.map((words) => `${words.map(() => `"\${${++count}}"`).join(' ')}; printf '\\0%s\\0' $?;`);
  const laneOf = (lane: number) => steps.filter((_, index) => index % LANES.length === lane).join(' ');
  return `${LANES.map((descriptor, lane) => `{ :; ${laneOf(lane)} } >&${descriptor} &`).join(' ')} wait`;
}

/** Each command runs once: a repair checks the file again and again, and the machine stays as it is meanwhile. */
export function runningMachine(directories = SYSTEM_DIRECTORIES, limits = TIME_LIMITS): Required<RunningMachine> {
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
    // A program that waits for a dead disk cannot be killed, and Node would wait for it. timeout(1) can be killed.
    const guard = findSystemProgram('timeout', SYSTEM_DIRECTORIES);
    const [program = '', ...words] = guard ? [guard, '-s', 'KILL', String(limit / 1000), ...command] : command;
    const result = childProcess().spawnSync(program, words, {
      ...SPAWN_OPTIONS,
      encoding: 'utf8',
      stdio: Array.from({ length: Math.max(2, ...outputs) + 1 }, (_, at) => (outputs.includes(at) ? 'pipe' : 'ignore')),
      maxBuffer: MAX_OUTPUT,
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
      const path = results.has(key) || limit <= 0 ? undefined : findSystemProgram(name, directories);
      if (path === undefined) return results.get(key);
      const { status, stdout, error } = spawn([path, ...args], limit, [1]);
      results.set(
        key,
        error || status === null || status >= FIRST_WRAPPER_STATUS ? undefined : { status, output: stdout },
      );
      return results.get(key);
    },
    // Node takes longer to start a program than most of these take to run, so one shell starts them all.
    runAhead(wanted) {
      const limit = begin();
      const paths = new Map(
        [...new Set(wanted.map(([name = '']) => name))].map((name) => [name, findSystemProgram(name, directories)]),
      );
      const pending = wanted.filter((words) => paths.get(words[0] ?? '') && !results.has(words.join('\0')));
      const shell = findSystemProgram('sh', SYSTEM_DIRECTORIES);
      if (!shell || pending.length < 2 || limit <= 0) return;
      const commands = pending.map(([name = '', ...args]) => [paths.get(name) ?? name, ...args]);
      const { output } = spawn([shell, '-c', parallelScript(commands), 'sh', ...commands.flat()], limit, LANES);
      for (const [lane, descriptor] of LANES.entries()) {
        const own = pending.filter((_, index) => index % LANES.length === lane);
        const parts = output?.[descriptor]?.split('\0') ?? [];
        // If the output is truncated or contains an extra NUL, `run` runs these commands again.
        if (parts.length !== 2 * own.length + 1) continue;
        for (const [index, words] of own.entries()) {
          const status = Number(parts[2 * index + 1]);
          if (status < FIRST_WRAPPER_STATUS) results.set(words.join('\0'), { status, output: parts[2 * index] ?? '' });
        }
      }
    },
    decompress(name, file, offset) {
      const limit = begin();
      const path = limit > 0 ? findSystemProgram(name, directories) : undefined;
      const started = path === undefined ? undefined : startDecompressor(path, file, offset, limit, SPAWN_OPTIONS);
      return started && { next: started.next, end: () => (finish(), started.end()) };
    },
  };
}
