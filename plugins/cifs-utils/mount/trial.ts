// How `boot --connect` tries a share with the system's mount.cifs.
import { joinWords, Secret, type Option, type Trial } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { keywordOf } from '../helper/keywords.js';
import { portsTried } from '../plan.js';
import { negotiateRequest } from './greeting.js';
import { readResult } from './trial-result.js';

function loginOf({ helper: { state, first }, driver: { settings } }: CifsMount): Trial['login'] {
  const { user, password, unc } = first;
  const hasPassword = user.text !== '' && !state.kerberos && !state.anonymous;
  // A domain and the case of a name can be written in several ways for one account.
  const account = user.text.toLowerCase().replace(/^.*[\\/]|@.*$/gs, '');
  const key = hasPassword ? [account, password?.text] : [unc.host, account, settings.get('sec'), settings.get('cruid')];
  const second = state.password2?.text || state.passed.findLast(({ name }) => /^pass(word)?2$/.test(name))?.value;
  const details = [user.text.toLowerCase(), state.domain?.text.toLowerCase(), settings.get('sec'), second];
  return { key: new Secret(JSON.stringify(key)), details: new Secret(JSON.stringify(details)) };
}

export function trial(mount: CifsMount): Trial | string {
  const { request, helper, driver } = mount;
  const { state } = helper;
  const keyword = ({ name }: Option) => keywordOf(name, state.release) ?? name;
  for (const { value: path } of request.options.filter((option) => keyword(option) === 'credentials')) {
    if (!path?.startsWith('/')) return 'the path of its credentials file is not absolute';
    // The helper would wait for a share that contains the file, or trigger its automount.
    const file = state.context.host.readFile(path);
    if (file.state !== 'read')
      return `its credentials file was not read: ${file.state === 'missing' ? 'there is no such file' : file.reason}`;
  }
  if (helper.needsPassword) return 'mount.cifs would ask for its password';

  // An older helper accepts a second password only on its command line, where the boot puts it too.
  const isPassword = ({ name, value }: Option) => !!value && !!keywordOf(name, state.release)?.startsWith('password');
  // With `nofail` the helper hides a failure, and `fsc` would write to the disk cache.
  const isLeftOut = (option: Option) => /^(r[ow]|nofail|fsc)$/.test(keyword(option)) || isPassword(option);
  const kept = request.options.filter((option) => !isLeftOut(option));
  const secrets: Record<string, Secret> = {};
  for (const [slot, variable] of [
    ['password', 'PASSWD_FD'],
    ['password2', 'PASSWD2_FD'],
  ] as const) {
    // A password from a credentials file stays there, for the helper to read.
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
    // Newer kernels hold one lock for the whole of every CIFS mount, so one hanging mount would block the others.
    queue: 'cifs',
    login: loginOf(mount),
    read: (evidence) => readResult(mount, evidence),
  };
}
