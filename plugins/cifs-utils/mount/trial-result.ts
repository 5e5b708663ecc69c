// How `boot --connect` reads the result of one run of mount.cifs: the cause, and what it means for the other lines.
import {
  summarizeCauses,
  type Cause,
  type TrialEvidence,
  type TrialFailure,
  type TrialSuccess,
} from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { diagnose, failureOf, quotesNoSecret, SESSION_REFUSED } from './diagnose.js';

const LOGIN_STATUS = /Status code returned/;
const BLAME: Readonly<Record<string, TrialFailure['blame']>> = {
  ENOENT: 'share',
  ENXIO: 'share',
  ECONNREFUSED: 'server',
  EINPROGRESS: 'server',
  EHOSTUNREACH: 'server',
  ENETUNREACH: 'server',
  EINVAL: 'kernel',
  ELIBACC: 'kernel',
  ENODEV: 'trial',
  EPERM: 'trial',
};

/** Live mounts write to the log too, so a line counts only if it names this server, or names no server and matches the errno. */
function ownLog(mount: CifsMount, errno: string, { log, isLoginGood }: TrialEvidence): string[] {
  const { host, share } = mount.helper.first.unc;
  const server = `\\\\${host.toLowerCase()}`;
  const isOurs = (line: string) => [' ', '\\'].some((end) => line.toLowerCase().includes(server + end));
  if (errno === 'EINVAL') return log.filter((line) => /Unknown parameter/.test(line) && quotesNoSecret(mount, line));
  if (errno === 'EOPNOTSUPP') return log.filter((line) => isOurs(line) && !/BAD_NETWORK_NAME|Attempting/.test(line));
  const noShare = `bad_network_name: ${server}\\${share.toLowerCase()}`;
  if (errno === 'ENOENT' && !log.some((line) => SESSION_REFUSED.test(line) && isOurs(line)))
    return log.filter((line) => line.toLowerCase().endsWith(noShare) || line.endsWith('return code = -2'));
  const refusal = isLoginGood ? -1 : log.findIndex((line) => SESSION_REFUSED.test(line) && isOurs(line));
  if (refusal === -1) return [];
  return [log.slice(0, refusal).findLast((line) => LOGIN_STATUS.test(line)) ?? '', log[refusal] ?? ''];
}

function blameFor(errno: string, own: readonly string[], { log, isLoginGood }: TrialEvidence): TrialFailure['blame'] {
  if (!/^(EACCES|ENOKEY|EKEY)/.test(errno))
    // The server may have counted any other error during the login as a failed login.
    return own.some((line) => SESSION_REFUSED.test(line)) ? 'maybe-login' : BLAME[errno];
  if (isLoginGood) return 'share';
  if (own.length > 0 || errno !== 'EACCES') return 'login';
  // The log may be unreadable, or the kernel may have dropped lines that came too fast.
  return log.length === 0 || log.some((line) => LOGIN_STATUS.test(line)) ? 'maybe-login' : undefined;
}

/** mount.cifs ended before it called the kernel. */
function helperFailure([cause]: readonly Cause[]): TrialFailure {
  if (!cause)
    return {
      blame: 'helper',
      cause: 'mount.cifs exited before it contacted the server',
      next: 'mount the share by hand to see why',
    };
  const blame = cause.kind === 'name' ? 'server' : cause.kind === 'access' ? 'trial' : 'helper';
  return { blame, ...summarizeCauses([cause]) };
}

export function readResult(mount: CifsMount, evidence: TrialEvidence): TrialSuccess | TrialFailure {
  if (evidence.mounted !== undefined) {
    if (mount.helper.state.kerberos) return { doubt: 'whether its Kerberos ticket also exists at boot' };
    return {
      doubt: mount.driver.settings.get('fsc') ? 'the option `fsc`, which the test mount did not use' : undefined,
    };
  }
  const output = evidence.complaints.split('\n');
  const number = [...evidence.complaints.matchAll(/mount error\((\d+)\)/g)].at(-1)?.[1];
  if (number === undefined)
    return helperFailure(diagnose(failureOf(mount, { errno: undefined, output, kernelLog: [] })));

  const errno = evidence.errnoName(Number(number));
  const kernelLog = ownLog(mount, errno, evidence);
  const causes = diagnose(failureOf(mount, { errno, output, kernelLog }));
  const blame = blameFor(errno, kernelLog, evidence);
  // The server has accepted this login for another line.
  const denial = evidence.isLoginGood ? causes.find(({ kind }) => kind === 'access') : undefined;
  if (!denial || errno !== 'EACCES') return { blame, ...summarizeCauses(causes) };
  const user = mount.helper.first.user.shown;
  const cause = user ? `the server accepts the login of ${user}, but ${denial.message}` : denial.message;
  return { blame, cause, next: denial.advice };
}
