// How `boot --connect` tries a share with the system's mount.cifs, and what it makes of the result.
import { joinWords, Secret, type Helper, type Option } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { keywordOf } from '../helper/keywords.js';
import { portsTried } from '../plan.js';
import { explainFailure } from './explain-failure.js';

type Trial = Exclude<ReturnType<Required<Required<Helper>['mounting']>['trial']>, string>;
type TrialEvidence = Parameters<Trial['read']>[0];
type TrialFailure = Extract<ReturnType<Trial['read']>, { cause: string }>;

const SESSION_REFUSED = /error in SessSetup|failed to create a new SMB session/;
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

const zeros = (count: number) => '\0'.repeat(count);

/** A NEGOTIATE behind its length: SMB1's for its one dialect, or else SMB2's for 2.0 to 3.0.2. */
function negotiateRequest(isSmb1: boolean): Uint8Array {
  const message = isSmb1
    ? `\xffSMB\x72${zeros(28)}\x0c\0\x02NT LM 0.12\0`
    : `\xfeSMB\x40${zeros(59)}\x24\0\x04\0\x01${zeros(31)}\x02\x02\x10\x02\0\x03\x02\x03`;
  return Uint8Array.from([0, 0, 0, message.length, ...[...message].map((byte) => byte.charCodeAt(0))]);
}

/** Live mounts write to the log too, so a line counts only if it names this server, or none and fits the errno. */
function ownLog({ helper }: CifsMount, errno: string, { log, isLoginGood }: TrialEvidence): string[] {
  const server = `\\\\${helper.first.unc.host.toLowerCase()}`;
  const isOurs = (line: string) => [' ', '\\'].some((end) => line.toLowerCase().includes(server + end));
  if (errno === 'EINVAL') return log.filter((line) => line.includes('Unknown parameter'));
  if (errno === 'EOPNOTSUPP') return log.filter((line) => isOurs(line) && !/BAD_NETWORK_NAME|Attempting/.test(line));
  const refusal = isLoginGood ? -1 : log.findIndex((line) => SESSION_REFUSED.test(line) && isOurs(line));
  if (refusal === -1) return [];
  return [log.slice(0, refusal).findLast((line) => LOGIN_STATUS.test(line)) ?? '', log[refusal] ?? ''];
}

function blameFor(errno: string, own: readonly string[], { log, isLoginGood }: TrialEvidence): TrialFailure['blame'] {
  if (!/^(EACCES|ENOKEY|EKEY)/.test(errno))
    // Whatever else goes wrong while logging in may have been counted by the server.
    return own.some((line) => SESSION_REFUSED.test(line)) ? 'maybe-login' : BLAME[errno];
  if (isLoginGood) return 'share';
  if (own.length > 0 || errno !== 'EACCES') return 'login';
  // The log may be unreadable, or short of lines that came too fast.
  return log.length === 0 || log.some((line) => LOGIN_STATUS.test(line)) ? 'maybe-login' : undefined;
}

/** Its words are not passed on, since they may quote the credentials. */
function helperFailure({ helper }: CifsMount, complaints: string): TrialFailure {
  if (complaints.includes('could not resolve address')) {
    const cause = `no address was found for ${helper.first.shownUnc.host}`;
    return { blame: 'server', cause, next: 'check the name and DNS, or add ip=' };
  }
  const id = /^bad option (\w+id)=/m.exec(complaints)?.[1];
  if (id) return { blame: 'helper', cause: `mount.cifs knows no account for ${id}=`, next: 'write a numeric id' };
  const blame = /capabilit/i.test(complaints) ? 'trial' : 'helper';
  return { blame, cause: 'mount.cifs gave up before it asked the server', next: 'mount it by hand to see why' };
}

function read(mount: CifsMount, evidence: TrialEvidence): ReturnType<Trial['read']> {
  if (evidence.mounted !== undefined) {
    if (mount.helper.state.kerberos) return { doubt: 'whether its Kerberos ticket is there at boot too' };
    return { doubt: mount.driver.settings.get('fsc') ? 'the option `fsc`, which the trial left out' : undefined };
  }
  const number = [...evidence.complaints.matchAll(/mount error\((\d+)\)/g)].at(-1)?.[1];
  if (number === undefined) return helperFailure(mount, evidence.complaints);
  const errno = evidence.errnoName(Number(number));
  const own = ownLog(mount, errno, evidence);
  const blame = blameFor(errno, own, evidence);
  if (errno === 'EACCES' && evidence.isLoginGood && mount.helper.first.user.text !== '') {
    const { user, shownUnc } = mount.helper.first;
    const cause = `the server takes the login of ${user.shown}, but gives it no right to the share ${shownUnc.share}`;
    return { blame, cause, next: "check the share's users, and whether it requires seal" };
  }
  return { blame, ...explainFailure({ errno, log: own.join('\n'), mount, hasDriver: errno !== 'ENODEV' }) };
}

function loginOf({ helper: { state, first }, driver: { settings } }: CifsMount): Trial['login'] {
  const { user, password, unc } = first;
  const hasPassword = user.text !== '' && !state.kerberos && !state.anonymous;
  // A domain and the case of a name can be written in several ways for one account.
  const account = user.text.toLowerCase().replace(/^.*[\\/]|@.*$/gs, '');
  const key = hasPassword ? [account, password?.text] : [unc.host, account, settings.get('sec'), settings.get('cruid')];
  const second = state.password2?.text || state.passed.findLast(({ name }) => /^pass(word)?2$/.test(name))?.value;
  const manner = [user.text.toLowerCase(), state.domain?.text.toLowerCase(), settings.get('sec'), second];
  return { key: new Secret(JSON.stringify(key)), manner: new Secret(JSON.stringify(manner)) };
}

export function trial(mount: CifsMount): Trial | string {
  const { request, helper, driver } = mount;
  const { state } = helper;
  const keyword = ({ name }: Option) => keywordOf(name, state.release) ?? name;
  for (const { value: path } of request.options.filter((option) => keyword(option) === 'credentials')) {
    if (!path?.startsWith('/')) return 'its credentials file has no full path';
    // The helper would wait for a share that holds the file, or set off its automount.
    const file = state.context.host.readFile(path);
    if (file.state !== 'read')
      return `its credentials file was not read: ${file.state === 'missing' ? 'there is no such file' : file.reason}`;
  }
  if (helper.needsPassword) return 'its password would be asked for';

  // An older helper takes no second password but on its command line, where the boot puts it too.
  const isPassword = ({ name, value }: Option) => !!value && !!keywordOf(name, state.release)?.startsWith('password');
  // With `nofail` the helper hides a failure, and `fsc` would write to the disk cache.
  const isLeftOut = (option: Option) => /^(r[ow]|nofail|fsc)$/.test(keyword(option)) || isPassword(option);
  const kept = request.options.filter((option) => !isLeftOut(option));
  const secrets: Record<string, Secret> = {};
  for (const [slot, variable] of [
    ['password', 'PASSWD_FD'],
    ['password2', 'PASSWD2_FD'],
  ] as const) {
    // One from a credentials file stays there, for the helper to read.
    const password = state[slot]?.text;
    if (password && request.options.some((option) => keyword(option) === slot && option.value === password))
      secrets[variable] = new Secret(password);
  }
  const { settings } = driver;
  const isPlain = !settings.get('rdma') && !settings.setBy('srcaddr');
  return {
    programs: [`mount.${request.type}`, 'mount.cifs'],
    options: ['ro', joinWords(kept), 'nosharesock'].filter(Boolean).join(','),
    secrets,
    server: {
      host: state.address?.text ?? helper.first.unc.host,
      ports: portsTried(driver),
      greeting: isPlain ? negotiateRequest(settings.get('vers') === '1.0') : undefined,
    },
    // Newer kernels hold one lock for the whole of every CIFS mount, so one that hangs would make others seem to.
    queue: 'cifs',
    login: loginOf(mount),
    read: (evidence) => read(mount, evidence),
  };
}
