import { byteLength, lookUpAccount, makeOption, MS, quote, readUnsigned, rewrite, valueOf } from 'mountwright/plugin';
import type { Edit, Option } from 'mountwright/plugin';
import { FLAG_KEYWORDS, isExactSpelling, keywordOf, type IdKeyword, type Keyword } from './keywords.js';
import { useEmptyPassword, readCredentialsFile, readInlinePassword, replaceName } from './login.js';
import { EXIT, type HelperState } from './state.js';

/** Returns what the kernel gets instead of the option, if anything. */
type Reader = (option: Option, state: HelperState) => Option | undefined | void;

const LONGEST_ADDRESS = 45;
const GMT_TOKEN = /^@GMT-(\d{1,4})\.(\d\d?)\.(\d\d?)-(\d\d?)\.(\d\d?)\.(\d\d?)/;
const SECONDS_FROM_1601_TO_1970 = 11_644_473_600n;

function refuseValue(state: HelperState, option: Option, advice: string): undefined {
  state.refuse({
    rule: 'bad-value',
    at: option.origin,
    message: `${state.release.label} refuses ${quote(option.shown)}`,
    advice,
  });
}

const unresolvedId = (keyword: IdKeyword, name: string) =>
  makeOption(keyword, `<id of ${name}>`, { kind: 'lookup', detail: name });

const idReader =
  (keyword: IdKeyword, table: 'user' | 'group', { numberFirst = false } = {}): Reader =>
  (option, state) => {
    const { context } = state;
    if (!option.value)
      return context.report({
        rule: 'ignored-option',
        at: option.origin,
        message: `${quote(option.shown)} is ignored because it has no value`,
        advice: 'add a value',
      });
    const number = readUnsigned(option.value, 10);
    const isNumber = number.rest === '' && !number.overflow;
    // An account name may consist of digits.
    const named =
      !isNumber || numberFirst
        ? undefined
        : table === 'user'
          ? context.host.userId(option.value)
          : context.host.groupId(option.value);
    const id =
      typeof named === 'number'
        ? named
        : isNumber
          ? number.value
          : lookUpAccount(context, table, valueOf(option), option.origin, 'mount.cifs');
    if (id === 'unlisted') return void (state.exitStatus ??= EXIT.usage);
    if (isNumber && (id !== number.value || number.wrapped)) {
      const why = number.wrapped ? 'ids have 32 bits' : `a ${table} has that name`;
      context.report({
        rule: 'bad-value',
        severity: 'warning',
        at: option.origin,
        message: `${quote(option.shown)} means the id ${id}, because ${why}`,
      });
    }
    const resolved =
      id === 'unknown' ? unresolvedId(keyword, valueOf(option).shown) : makeOption(keyword, String(id), option.origin);
    const earlier = state.appended[keyword];
    if (earlier && earlier.value !== resolved.value) {
      context.report({
        rule: 'overridden-option',
        at: earlier.origin,
        message: `this ${keyword} has no effect, because the later ${quote(option.shown)} replaces it`,
        advice: 'remove one of them',
      });
    }
    state.appended[keyword] = resolved;
    return undefined;
  };

/** The option that smbfs's `fmask=` or `dmask=` meant. Despite their names they took modes, always in octal. */
export function modeForMask(option: Option): { text: string; edits: Edit[] | undefined } {
  const [, digits] = /^0*([0-7]{1,4})$/.exec(option.value ?? '') ?? [];
  const isFile = option.name.startsWith('f');
  const text = `${isFile ? 'file_mode' : 'dir_mode'}=0${digits ?? (isFile ? '644' : '755')}`;
  // A value without the owner's read bit is a vfat mask instead.
  const isMode = digits !== undefined && (parseInt(digits, 8) & 0o400) !== 0;
  return isMode
    ? { text, edits: rewrite(option, text) }
    : { text: isFile ? 'file_mode=0644' : 'dir_mode=0755', edits: undefined };
}

const maskReader =
  (name: string): Reader =>
  (option, state) => {
    if (!option.value) return refuseValue(state, option, `write \`${name}=\` with a mode`);
    const { text, edits } = modeForMask(option);
    const message = `mount.cifs turns ${quote(option.shown)} into \`${name}\` without a value, which the kernel refuses`;
    const advice = `write ${edits ? '' : 'a mode, as in '}\`${text}\``;
    state.context.report({ rule: 'cifs/helper-bug', at: option.origin, message, advice, fix: edits });
    return makeOption(name, null, option.origin);
  };

const readMode: Reader = (option, state) =>
  option.value ? option : refuseValue(state, option, 'it needs a mode such as 0644');

function ntTime(token: string): bigint | undefined {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] =
    GMT_TOKEN.exec(token)?.slice(1).map(Number) ?? [];
  if (
    byteLength(token) !== 24 ||
    month < 1 ||
    month > 12 ||
    day < 1 ||
    day > 31 ||
    hour > 23 ||
    minute > 59 ||
    second > 61
  )
    return undefined;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const seconds = date.setUTCHours(hour, minute, second) / 1000;
  return BigInt.asUintN(64, (BigInt(seconds) + SECONDS_FROM_1601_TO_1970) * 10_000_000n);
}

const READERS: Record<Exclude<Keyword, keyof typeof FLAG_KEYWORDS>, Reader> = {
  comment: () => undefined,
  user_xattr: (option) => option,
  users: (option) => (option.value ? option : undefined),
  nofail: (_, state) => void (state.nofail = true),
  uid: idReader('uid', 'user'),
  gid: idReader('gid', 'group'),
  cruid: idReader('cruid', 'user'),
  backupuid: idReader('backupuid', 'user', { numberFirst: true }),
  backupgid: idReader('backupgid', 'group', { numberFirst: true }),
  file_mode: readMode,
  dir_mode: readMode,
  fmask: maskReader('file_mode'),
  dmask: maskReader('dir_mode'),
  password: (option, state) => readInlinePassword(state, 'password', option),
  password2: (option, state) => readInlinePassword(state, 'password2', option),
  credentials: (option, state) =>
    option.value ? readCredentialsFile(state, option) : refuseValue(state, option, 'it needs the path of a file'),
  nobrl(option, state) {
    state.flags &= ~MS.MANDLOCK;
    return option;
  },
  username(option, state) {
    if (option.value) replaceName(state, 'user', valueOf(option), option);
    // A bare `user` is mount(8)'s option of that name.
    else if (option.name !== 'user') refuseValue(state, option, 'write a user name, or use `guest`');
  },
  domain(option, state) {
    if (!option.value && !state.release.allowsEmptyDomain)
      return refuseValue(state, option, 'write a domain name, or remove the option');
    if (option.value === null) state.emptyDomain = option;
    return replaceName(state, 'domain', valueOf(option), option);
  },
  guest(option, state) {
    state.guest = option;
    useEmptyPassword(state, option);
  },
  sec(option, state) {
    const kind = option.value?.startsWith('krb5')
      ? 'kerberos'
      : option.value?.startsWith('none')
        ? 'anonymous'
        : undefined;
    if (kind) {
      state[kind] = option;
      useEmptyPassword(state, option);
    }
    return option;
  },
  ip(option, state) {
    if (!option.value) return option;
    if (byteLength(option.value) > LONGEST_ADDRESS) return refuseValue(state, option, 'it is too long for an address');
    state.address = { ...valueOf(option), origin: option.origin };
    return undefined;
  },
  unc(option, state) {
    if (!option.value) return refuseValue(state, option, 'remove it');
    state.uncOptions.push({ ...valueOf(option), origin: option.origin });
    return option;
  },
  snapshot(option, state) {
    if (!option.value?.startsWith('@GMT-')) return option.value ? option : undefined;
    const time = ntTime(option.value);
    if (time === undefined) return refuseValue(state, option, 'write the time as @GMT-YYYY.MM.DD-hh.mm.ss');
    state.appended.snapshot = makeOption('snapshot', String(time), option.origin);
    return undefined;
  },
};

const READER_OF = new Map<string, Reader>([
  ...Object.entries(READERS),
  ...Object.entries(FLAG_KEYWORDS).map(([keyword, { set, clear }]): [string, Reader] => [
    keyword,
    (_, state) => void (state.flags = (state.flags | set) & ~clear),
  ]),
]);

export function readOptions(options: readonly Option[], state: HelperState): void {
  const { release, context } = state;
  for (const option of options) {
    const keyword = keywordOf(option.name, release);
    if (release.matchesPrefixes && keyword && keyword !== 'comment' && !isExactSpelling(option.name)) {
      const message = `${release.label} checks only the start of an option name, so it reads ${quote(option.shown)} as \`${keyword}\``;
      const advice = 'cifs-utils 6.7 and later check the whole name';
      if (option.name !== 'dirmode') context.report({ rule: 'cifs/helper-bug', at: option.origin, message, advice });
    }
    const passed = keyword ? READER_OF.get(keyword)?.(option, state) : option;
    // An empty item still adds a comma, unless it is the first item.
    if (passed && (passed.text !== '' || state.passed.length > 0)) state.passed.push(passed);
  }
}
