import { existsSync } from 'node:fs';
import { childProcess, tty } from '../../system/machine/builtins.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { printable } from '../../base/text/display.js';
import { Secret } from '../../base/text/secret.js';
import { childEnvironment, findProgram } from './children.js';

const KEY = { interrupt: 3, endOfInput: 4, backspace: 8, newline: 10, enter: 13, eraseLine: 21, delete: 127 };
const LONGEST = 4096;
/** How long a pipe that is open but silent is waited for. */
const PIPE_TIMEOUT_MS = 2000;
const SYSTEMD_TIMEOUT_SECONDS = { running: 90, absent: 2 };

/** One line from standard input. Undefined if the input ends, times out or is cancelled first. */
function readLine(isTerminal: boolean): Promise<string | undefined> {
  const { stdin } = process;
  const typed: number[] = [];
  return new Promise((resolve) => {
    const finish = (accepted: boolean) => {
      clearTimeout(timer);
      if (isTerminal) stdin.setRawMode(false);
      stdin.destroy();
      resolve(accepted ? decodeBytes(Uint8Array.from(typed)) : undefined);
    };
    const timer = isTerminal ? undefined : setTimeout(finish, PIPE_TIMEOUT_MS, false);
    stdin.on('error', () => finish(false));
    stdin.on('end', () => finish(!isTerminal && typed.length > 0));
    stdin.on('data', (bytes: Buffer) => {
      for (const byte of bytes) {
        if (byte === KEY.newline || (isTerminal && byte === KEY.enter)) return finish(true);
        if (typed.length > LONGEST || (isTerminal && (byte === KEY.interrupt || byte === KEY.endOfInput)))
          return finish(false);
        if (isTerminal && byte === KEY.eraseLine) typed.length = 0;
        // A character may be several bytes, of which all but the first look like 10xxxxxx.
        else if (isTerminal && (byte === KEY.delete || byte === KEY.backspace))
          while (((typed.pop() ?? 0) & 0xc0) === 0x80);
        else typed.push(byte);
      }
      return undefined;
    });
  });
}

function askSystemd(prompt: string): string | undefined {
  const program = findProgram('systemd-ask-password');
  const seconds = SYSTEMD_TIMEOUT_SECONDS[existsSync('/run/systemd/system') ? 'running' : 'absent'];
  const answer =
    program &&
    childProcess().spawnSync(program, [`--timeout=${seconds}`, prompt], {
      env: childEnvironment(),
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: (seconds + 10) * 1000,
    });
  return answer && answer.status === 0 ? decodeBytes(answer.stdout).replace(/\n$/, '') : undefined;
}

/** Asks on the terminal without echo; without one, takes a line that is piped in, or else asks systemd. */
export async function askPassword(prompt: string): Promise<Secret | undefined> {
  const isTerminal = tty().isatty(0);
  if (isTerminal) {
    // Echo goes off before the prompt shows, so that nothing typed in answer to it is ever seen.
    process.stdin.setRawMode(true);
    process.stderr.write(printable(prompt));
  }
  const line = await readLine(isTerminal);
  if (isTerminal) process.stderr.write('\n');
  const answer = line ?? (isTerminal ? undefined : askSystemd(printable(prompt)));
  return answer === undefined ? undefined : new Secret(answer);
}
