// A map in Sun's format: a key, options after a dash, and one location or several, each perhaps below an offset.
import { partOf, type ReadContext, type Scalar, type Source, type WrittenMount } from 'mountwright/plugin';
import { checkSpacesInOptions } from '../common-mistakes.js';
import { asUnknown } from '../variables.js';
import { readLines, removeWord, type MapLine, type MapWord } from './lines.js';
import { DAEMON_OPTION } from './master.js';

/** The options that autofs handles itself: for any type, and only for NFS. */
const OWN_OPTION = /^(fstype=|nonstrict|strict$|(no)?browse|timeout=|(no-)?use-weight-only|bg|nofg)/;
const OWN_NFS_OPTION = /^(nobind|nosymlink|symlink)$/;
const NFS = /^nfs4?$/;

const isOptions = (word: MapWord | undefined) => word?.text.startsWith('-') ?? false;
const isOffset = (word: MapWord | undefined) => word?.text.startsWith('/') ?? false;

function typeIn(options: readonly Scalar[]): Scalar | undefined {
  const types = options.flatMap((scalar) =>
    [...scalar.text.matchAll(/(?<=(?:^|,)fstype=)[^,]*/g)].map(({ 0: type, index }) =>
      partOf(scalar, index, index + type.length),
    ),
  );
  return types.at(-1);
}

function mountAt(
  key: MapWord,
  options: readonly Scalar[],
  inherited: readonly Scalar[],
  locations: readonly MapWord[],
  context: ReadContext,
): WrittenMount[] {
  const [location, second] = locations;
  const all = [...inherited, ...options];
  const written = typeIn(all);
  const isNfs = NFS.test(written?.text ?? 'nfs');
  if (!location || written?.text === 'autofs') return [];
  const refuse = (word: MapWord, message: string, advice: string, severity?: 'warning') => {
    context.report({ rule: 'autofs/syntax', at: word.place, message, advice, severity });
    return [];
  };
  if (!location.isUnknown(0, 1) && !location.text.includes(':') && second)
    return refuse(
      location,
      'autofs reads this as the location, so the mount fails',
      'start the options with a dash, and write no spaces between them',
    );
  const late = locations.find(isOptions);
  if (late)
    return refuse(
      late,
      'autofs reads this as another location, so the mount fails',
      'put the options before the location',
    );
  const extra = locations.slice(1).find((word) => !isNfs || word.raw.startsWith('#'));
  if (extra && !extra.isUnknown()) {
    const advice = extra.raw.startsWith('#')
      ? 'a comment needs a line of its own'
      : 'put a backslash before each space in a name';
    refuse(extra, 'autofs reads this as part of the location', advice, 'warning');
  }

  const isLocal = location.text.startsWith(':');
  if (isNfs && location.text.startsWith('://'))
    return refuse(
      location,
      'without `-fstype=cifs` autofs reads this as a local directory, so the mount fails',
      'add `-fstype=cifs` to the options',
    );
  // autofs binds a local directory itself, and then drops the options of NFS.
  if (isNfs && isLocal) return [];
  const source = partOf(location, Number(isLocal));
  const isReplicated = isNfs && (second !== undefined || /^[^:]*[,(]/.test(location.text));
  const isBind = written?.text === 'bind';
  return [
    {
      place: key.place,
      source: isReplicated ? asUnknown(source) : source,
      type: written ?? 'nfs',
      // autofs runs mount.nfs with -s.
      options: [...(isNfs ? ['sloppy'] : isBind ? ['bind'] : []), ...all],
      keeps: (option) =>
        OWN_OPTION.test(option) ||
        (isNfs && OWN_NFS_OPTION.test(option)) ||
        (inherited.length > 0 &&
          DAEMON_OPTION.test(option) &&
          inherited.some(({ text }) => text.split(',').includes(option))),
      addOptions: (text) =>
        /[\s"\\$&]/.test(text)
          ? undefined
          : [{ start: location.place.start, end: location.place.start, text: `-${text} ` }],
      check: checkSpacesInOptions,
    },
  ];
}

function readEntry(
  { words: [key, ...words] }: MapLine,
  inherited: readonly Scalar[],
  context: ReadContext,
): WrittenMount[] {
  const refuse = (word: MapWord, message: string, advice: string) => {
    context.report({ rule: 'autofs/syntax', at: word.place, message, advice });
    return [];
  };
  const unclosed = [key, ...words].find(({ isUnclosed }) => isUnclosed);
  if (unclosed)
    return refuse(
      unclosed,
      'a double quote is never closed, so autofs ignores the entry',
      'put a backslash before the quote',
    );
  // A space ends a password, and autofs then reads the rest of the password as the location.
  const password = words.findIndex(({ text }) => /[-,](pass\w*=|user\w*=[^,]*%)/.test(text));
  const [rest] = password === -1 ? [] : words.slice(password + 1).filter((word) => !isOptions(word));
  if (rest && !/^[:/]|:\//.test(rest.text) && !rest.isUnknown()) {
    for (const { text, place } of words.slice(password + 1))
      if (!/^-|:\//.test(text)) place.source.concealLines(place.start, place.end);
    return refuse(
      rest,
      'autofs reads this as the location, so the mount fails',
      'put a backslash before a space in a password, and a colon before a device or share',
    );
  }
  let next = 0;
  const takeWhile = (matches: (word: MapWord | undefined) => boolean) => {
    const from = next;
    while (next < words.length && matches(words[next])) next++;
    return words.slice(from, next);
  };
  const takeOptions = () =>
    takeWhile(isOptions).map((word) => ({ ...partOf(word, 1), remove: () => removeWord(word) }));

  const common = takeOptions();
  if (
    next === words.length &&
    typeIn([...inherited, ...common])?.text !== 'autofs' &&
    ![key, ...words].some((word) => word.isUnknown())
  )
    return refuse(
      key,
      'this entry has no location, so it mounts nothing',
      'write `server:/path`, or a colon and then a device or share',
    );
  const mounts: WrittenMount[] = [];
  while (next < words.length) {
    const offset = isOffset(words[next]) ? words[next++] : undefined;
    const own = takeOptions();
    const locations = takeWhile((word) => !isOffset(word));
    if (offset && locations.length === 0) {
      const message =
        'autofs reads a location that starts with a slash as the offset of a multi-mount, so nothing is mounted';
      const advice = 'put a colon before the location';
      const { start } = offset.place;
      const isCertain =
        offset === words[common.length] &&
        next === words.length &&
        own.length === 0 &&
        !NFS.test(typeIn([...inherited, ...common])?.text ?? 'nfs');
      context.report({
        rule: 'autofs/syntax',
        at: offset.place,
        message,
        advice,
        fix: isCertain ? [{ start, end: start, text: ':' }] : undefined,
      });
    }
    mounts.push(...mountAt(offset ?? key, [...common, ...own], inherited, locations, context));
  }
  return mounts;
}

/** Checks that autofs accepts the key, in a map that the master map uses for these directories. */
function checkKey(key: MapWord, directories: readonly string[], context: ReadContext): void {
  if (directories.length === 0 || key.isUnknown()) return;
  const isDirect = key.text.startsWith('/');
  if (directories.some((directory) => (directory === '/-' ? isDirect : !key.text.includes('/')))) return;
  const wording = directories.every((directory) => directory === '/-')
    ? { message: 'autofs ignores a relative key in a direct map', advice: 'write the full path of the mount point' }
    : {
        message: 'autofs ignores a key with a slash in an indirect map',
        advice: 'write one name below the directory in the master map, or move the entry to a direct map, under `/-`',
      };
  context.report({ rule: 'autofs/syntax', at: key.place, ...wording });
}

/** `inherited` are the options that the master map gives every entry, and `directories` are those that use this map. */
export function readMap(
  file: Source,
  inherited: readonly Scalar[],
  directories: readonly string[],
  context: ReadContext,
): WrittenMount[] {
  // A program prints entries, and amd's maps have another syntax.
  if (/^#!|^[^#\n]*\w:=/m.test(file.text)) return [];
  const keys = new Set<string>();
  return readLines(file, context).flatMap((line) => {
    const [key] = line.words;
    if (key.text.startsWith('+')) return [];
    checkKey(key, directories, context);
    if (keys.size === keys.add(key.text).size && !key.isUnknown()) {
      const message = 'an earlier line has this key, and autofs uses only one of them';
      const advice = 'remove one, or give it another key';
      context.report({ rule: 'duplicate-target', at: key.place, message, advice });
    }
    return readEntry(line, inherited, context);
  });
}
