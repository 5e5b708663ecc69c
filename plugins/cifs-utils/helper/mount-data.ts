import { DEFAULT, makeOption, plainWord, type Option, type Origin, type Word } from 'mountwright/plugin';
import { escapePassword } from './login.js';
import type { HelperState } from './state.js';
import type { Unc } from './unc.js';

/** What may differ from one mount(2) call to the next. */
export interface Attempt {
  address: Word;
  unc: Unc;
  /** The same with any password masked. */
  shownUnc: Unc;
  user: Word;
  password: Word | undefined;
  /** Replaces `cruid=`. */
  sudoUid?: number;
}

const APPENDED = ['uid', 'cruid', 'gid', 'backupuid', 'backupgid', 'snapshot'] as const;

/** The appended options, and those among them that an early release's bug has corrupted. */
export function appendedOptions(
  state: HelperState,
  sudoUid?: number,
): { options: Option[]; mangled: { option: Option; lost: Option }[] } {
  const options: Option[] = [];
  const mangled: { option: Option; lost: Option }[] = [];
  let previous: Option | undefined;
  let kept = 0;
  for (const name of APPENDED) {
    const option =
      name === 'cruid' && sudoUid
        ? makeOption(name, String(sudoUid), { kind: 'environment', detail: 'SUDO_UID' })
        : state.appended[name];
    if (!option) continue;
    if (state.release.overwritesGroupIds && previous?.name.endsWith('gid')) {
      // The helper's end offset still points to the start of the group id, and advances by one for the comma.
      const overwritten = options.pop() as Option;
      if (options.length + state.passed.length > 0) kept++;
      options.push(makeOption(overwritten.name.slice(0, kept) + name, option.value, option.origin));
      mangled.push({ option, lost: previous });
    } else {
      kept = 0;
      options.push(option);
    }
    previous = option;
  }
  return { options, mangled };
}

export function sendsPassword({ release, kerberos, anonymous, guest }: HelperState): boolean {
  return !((release.omitsUnusedPassword && (kerberos ?? anonymous)) || (release.omitsGuestPassword && guest));
}

const passwordOption = (name: string, { text, shown, origin }: Word) =>
  makeOption(name, { text: escapePassword(text), shown, origin }, origin);

/** The data of one mount(2) call, as the words that the helper joins with commas. */
export function mountData(
  state: HelperState,
  { address, unc, shownUnc, user, password, sudoUid }: Attempt,
  source: Origin,
  sloppy: boolean,
): Word[] {
  const share = {
    text: `\\\\${unc.host}\\${unc.share}`,
    shown: `\\\\${shownUnc.host}\\${shownUnc.share}`,
    origin: source,
  };
  const words: Word[] = [makeOption('ip', address, address.origin), makeOption('unc', share, source)];
  for (const option of state.passed) words.push(option);
  for (const option of appendedOptions(state, sudoUid).options) words.push(option);
  words.push(makeOption('user', user, user.origin));

  const { domain, emptyDomain, password2 } = state;
  if (domain?.text) {
    if (state.release.doublesCommaBeforeDomain) words.push(plainWord('', domain.origin));
    words.push(makeOption('domain', domain, domain.origin));
  } else if (emptyDomain) {
    words.push(makeOption('domain', '', emptyDomain.origin));
  }
  if (unc.path !== '')
    words.push(makeOption('prefixpath', { text: unc.path, shown: shownUnc.path, origin: source }, source));
  if (sloppy) words.push(makeOption('sloppy', null, DEFAULT));
  if (sendsPassword(state)) {
    if (password) words.push(passwordOption('pass', password));
    if (password2) words.push(passwordOption('password2', password2));
  }
  return words;
}
