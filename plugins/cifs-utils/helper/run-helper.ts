import {
  byteLength,
  DEFAULT,
  joinWords,
  MASK,
  MS,
  plainWord,
  quote,
  type Context,
  type MountRequest,
  type Option,
  type Word,
} from 'mountwright/plugin';
import { findAddresses, type Addresses } from './addresses.js';
import { keywordOf } from './keywords.js';
import { checkName, defaultUser, readEnvironment } from './login.js';
import { appendedOptions, mountData, type Attempt } from './mount-data.js';
import { readOptions } from './read-options.js';
import { releaseOf } from '../releases/releases.js';
import { HelperState } from './state.js';
import { overlayUnc, readUnc, splitUnc, type Unc } from './unc.js';

/** What mount.cifs has decided before its first mount(2) call. After a refusal, the values are a best guess. */
export interface HelperResult {
  state: HelperState;
  source: Word;
  addresses: Addresses;
  first: Attempt;
  data: readonly Word[];
  needsPassword: boolean;
}

/** One page, minus the terminating NUL. */
const LONGEST_DATA = 4095;
const ANY_SOURCE = plainWord('//server/share', DEFAULT);
const ANY_UNC: Unc = { host: 'server', share: 'share', path: '' };
const PROMPTED: Word = { text: MASK, shown: MASK, origin: { kind: 'prompt' } };

function readShare(request: MountRequest, state: HelperState): Unc | undefined {
  const fromOptions = state.uncOptions.map((word) => readUnc(word, state)).filter((unc) => unc !== undefined);
  const written = request.source ? readUnc(request.source, state) : undefined;
  if (!written || fromOptions.length === 0) return written;
  const unc = [...fromOptions, written].reduce(overlayUnc);
  if (unc.host !== written.host || unc.share !== written.share) {
    const message = `mount.cifs overwrites only the start of this value with the source, which gives ${request.source?.shown === request.source?.text ? quote(`//${unc.host}/${unc.share}`) : 'another name'}`;
    const advice = 'remove the option';
    state.context.report({ rule: 'cifs/helper-bug', at: state.uncOptions[0]?.origin, message, advice });
  }
  return unc;
}

export function runHelper(request: MountRequest, context: Context): HelperResult {
  const release = releaseOf(context.target);
  const state = new HelperState(context, release, context.purpose === 'mount' ? '.' : (request.target?.text ?? '.'));
  if (request.type === 'smb3' && !release.hasMountSmb3) {
    state.refuse({
      rule: 'unknown-type',
      message: 'mount.smb3 was added in cifs-utils 6.10, and without it the entry is not mounted as written',
      advice: 'use the type `cifs`',
    });
  }
  if (request.target?.text.includes('\n'))
    state.refuse({
      rule: 'bad-mount-point',
      severity: 'error',
      at: request.target.origin,
      message: 'mount.cifs does not accept a newline in a mount point',
    });
  readEnvironment(state);
  readOptions(request.options, state);

  const source = request.source ?? ANY_SOURCE;
  const share = readShare(request, state);
  const unc = share ?? ANY_UNC;
  const shownUnc =
    source.shown === source.text ? unc : (splitUnc(source.shown) ?? { host: MASK, share: MASK, path: '' });
  const addresses = findAddresses(unc.host, shownUnc.host, share ? request.source : null, state);

  const user = state.user ?? defaultUser(state);
  checkName(state, user, 'user');
  if (state.domain) checkName(state, state.domain, 'domain');
  // Mountwright's own front end never asks for a remount, whichever release it imitates.
  const skipsPrompt =
    (state.flags & MS.REMOUNT) !== 0 && (release.remountsWithoutPassword || context.purpose === 'mount');
  const needsPassword = !state.password && !skipsPrompt;

  const address = plainWord(addresses.list[0] ?? '', addresses.origin);
  const first: Attempt = { address, unc, shownUnc, user, password: needsPassword ? PROMPTED : state.password };
  const data = mountData(state, first, source.origin, request.switches.sloppy ?? false);
  if (
    data.reduce((length, { text }) => length + text.length + 1, 0) * 3 > LONGEST_DATA &&
    byteLength(joinWords(data)) > LONGEST_DATA
  ) {
    state.refuse({
      rule: 'unsafe-value',
      message: `the options are longer than the ${LONGEST_DATA} bytes that mount.cifs can pass to the kernel`,
      advice: 'shorten them',
    });
  }
  for (const { option, lost } of release.overwritesGroupIds ? appendedOptions(state).mangled : []) {
    const message = `${release.label} overwrites \`${lost.name}=\` with \`${option.name}=\`, so they cannot be used together`;
    const advice = 'remove one of them, or use cifs-utils 6.12 or later';
    context.report({ rule: 'cifs/helper-bug', at: option.origin, message, advice });
  }
  return { state, source, addresses, first, data, needsPassword };
}

/** Whether mount.cifs refuses this option by itself. The contents of a credentials file are not considered. */
export function helperRefusesOption(option: Option, request: MountRequest, context: Context): boolean {
  const release = releaseOf(context.target);
  if (keywordOf(option.name, release) === 'credentials') return !option.value;
  const { target, host, purpose, arch, runtime, vocabulary } = context;
  const silent = { target, host, purpose, arch, runtime, vocabulary, open: context.open.bind(context), report() {} };
  const state = new HelperState(silent, release, '.');
  readOptions([option], state);
  readShare({ ...request, source: null }, state);
  return state.exitStatus !== undefined;
}
