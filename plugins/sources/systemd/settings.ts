// The settings of a unit as systemd gathers them: from its file, then from its drop-ins.
import {
  checkLineLimits,
  decodeScalar,
  partOf,
  quote,
  scalarOf,
  Speller,
  wholeFile,
  type Piece,
  type Place,
  type ReadContext,
  type Scalar,
  type Source,
} from 'mountwright/plugin';
import { parse } from '../../../generated/unit.js';
import { PLACEHOLDER } from '../variables.js';

export type UnitType = 'mount' | 'automount' | 'swap';

interface Line {
  kind: 'header' | 'setting' | 'stray';
  name: string;
  pieces?: Piece[];
  start: number;
  end: number;
}

/** Besides these, a section accepts the many settings for processes, as in systemd.exec(5). */
const OWN_KEYS: Record<UnitType, readonly string[]> = {
  mount: [
    'What',
    'Where',
    'Type',
    'Options',
    'TimeoutSec',
    'DirectoryMode',
    'SloppyOptions',
    'LazyUnmount',
    'ForceUnmount',
    'ReadWriteOnly',
  ],
  automount: ['Where', 'ExtraOptions', 'DirectoryMode', 'TimeoutIdleSec'],
  swap: ['What', 'Priority', 'Options', 'TimeoutSec'],
};
const UNIT_KEY = /^(Description|Requires(MountsFor)?|Wants|BindsTo|After|Before|DefaultDependencies|Condition\w+)$/;
const HAS_SPECIFIERS = /^(What|Where|Type|Options|ExtraOptions)$/;
/** Before a character that is not a letter or digit, a % stands for itself. */
const NO_SPECIFIER = /^%[\dFKOQXZekxz]$/;
const DIRECTORIES = [
  '/etc/systemd/system',
  '/run/systemd/system',
  '/usr/local/lib/systemd/system',
  '/usr/lib/systemd/system',
  '/lib/systemd/system',
];

export const sectionOf = (type: UnitType): string => type.replace(/^./, (letter) => letter.toUpperCase());

export interface UnitSettings {
  /** By key, in order, since the last empty one. */
  values: Map<string, Scalar[]>;
  /** The header of the type's own section. */
  header: Place | undefined;
  /** Keys with a line that systemd ignores, which has been reported. `*` if the fault may have hidden any. */
  ignoredKeys: Set<string>;
}

function valueOf(file: Source, { pieces = [], end }: Line): Scalar {
  const joined = scalarOf(wholeFile(file), pieces.length > 0 ? pieces : [{ start: end, end, text: '' }]);
  const { text } = joined;
  const from = text.length - text.trimStart().length;
  return partOf(joined, from, Math.max(from, text.trimEnd().length), (added) =>
    /\n|\\$/.test(added) ? undefined : added,
  );
}

/** Undefined where systemd ignores the setting. */
function withSpecifiers(key: string, value: Scalar, context: ReadContext): Scalar | undefined {
  const pattern = new RegExp(`${PLACEHOLDER}|%[%A-Za-z\\d]`, 'g');
  const bad = [...value.text.matchAll(pattern)].filter(([match]) => NO_SPECIFIER.test(match));
  const [first] = bad;
  if (!first)
    return decodeScalar(
      value,
      pattern,
      (match) => (match === '%%' ? '%' : undefined),
      (text) => text.replaceAll('%', '%%'),
    );
  // %20 may be a URL-encoded space, and not a percent sign.
  const isCertain = key === 'Options' && !value.text.includes('%20');
  context.report({
    rule: 'systemd/specifier',
    at: value.placeOf(first.index, first.index + 1),
    message: `a \`%\` starts a specifier, and this specifier does not exist, so systemd ignores the whole ${key}= setting`,
    advice: `write \`%%\` for a percent sign${value.text.includes('%20') ? ', and a plain space instead of `%20`' : ''}`,
    fix: isCertain ? value.edit(bad.map(({ index }) => ({ start: index, end: index, text: '%' }))) : undefined,
  });
  return undefined;
}

/** Why systemd ignores a key that was meant for a mount, if it does. */
function misplacement(
  key: string,
  section: string | undefined,
  type: UnitType,
): { meant: string; advice: string } | undefined {
  const own = sectionOf(type);
  if (OWN_KEYS[type].includes(key))
    return section === own ? undefined : { meant: key, advice: `it belongs in [${own}]` };
  if (section !== own) return undefined;
  if (/^(Wanted|Required)By$/.test(key)) return { meant: key, advice: 'it belongs in [Install]' };
  if (UNIT_KEY.test(key)) return { meant: key, advice: 'it belongs in [Unit]' };
  const other = (['mount', 'automount'] as const).find((candidate) => OWN_KEYS[candidate].includes(key));
  if (other) return { meant: key, advice: `it is a setting of .${other} units` };
  const nearest = new Speller(OWN_KEYS[type]).nearest(key);
  return nearest === undefined ? undefined : { meant: nearest, advice: `did you mean ${nearest}=?` };
}

/** A comment neither continues a line, nor ends one that is being continued. */
const continuesLine = (line: string, isJoined: boolean) => (/^[ \t]*[#;]/.test(line) ? isJoined : line.endsWith('\\'));

export function readSettings(files: readonly Source[], type: UnitType, context: ReadContext): UnitSettings {
  const settings: UnitSettings = { values: new Map(), header: undefined, ignoredKeys: new Set() };
  const own = sectionOf(type);
  for (const file of files) {
    checkLineLimits(file.name, file.text, continuesLine);
    let section: string | undefined;
    let isSectionIgnored = false;
    for (const line of parse(file.text) as Line[]) {
      const { kind, name, start, end } = line;
      const at = wholeFile(file).placeOf(start, kind === 'setting' ? start + name.length : end);
      const report = (ignoredKey: string, message: string, advice: string, severity?: 'error') => {
        settings.ignoredKeys.add(ignoredKey);
        context.report({ rule: 'systemd/ignored-line', at, message, advice, severity });
      };
      file.joinLines(start, end);
      if (/^(\{[{%#]|<%)/.test(name)) {
        settings.ignoredKeys.add('*');
      } else if (kind === 'header') {
        section = name;
        isSectionIgnored = ![own, 'Unit', 'Install'].includes(name);
        if (name === own) settings.header ??= at;
        else if (name.toLowerCase() === type)
          report(
            '*',
            'this section name is misspelled, so systemd ignores the whole section',
            `write [${own}]`,
            'error',
          );
        else if (isSectionIgnored && !name.startsWith('X-'))
          report(
            '',
            `a .${type} unit has no such section, so systemd ignores the whole section`,
            `the valid sections are [Unit], [${own}] and [Install]`,
          );
      } else if (kind === 'stray' && name.startsWith('[')) {
        report(
          '*',
          'systemd refuses a unit with a section header that is not closed or has text after it',
          'put the header alone on its line',
          'error',
        );
        isSectionIgnored = true;
      } else if (kind === 'stray') {
        // It may be the rest of a password.
        file.concealLines(start, end);
        report('', 'systemd ignores a line without an `=`', 'join it to the line above, or start it with `#`');
      } else if (!isSectionIgnored) {
        const fault = misplacement(name, section, type);
        if (fault) report(fault.meant, `systemd ignores ${quote(`${name}=`)} here`, fault.advice);
        const written = valueOf(file, line);
        const value = fault ? undefined : HAS_SPECIFIERS.test(name) ? withSpecifiers(name, written, context) : written;
        if (!value) settings.ignoredKeys.add(name);
        else if (value.text === '') settings.values.set(name, []);
        else
          settings.values
            .set(name, settings.values.get(name) ?? [])
            .get(name)
            ?.push(value);
      }
    }
  }
  return settings;
}

/** In the order that they are read. `home` is the directory of the unit, relative to the file being checked. */
export function dropInsOf(
  unit: string,
  type: UnitType,
  home: string,
  isInstalled: boolean,
  context: ReadContext,
): Source[] {
  // `a-b.mount` also has those of `a-.mount`, and of every mount.
  const prefixes = [...unit.matchAll(/(?<=.)-/g)]
    .map(({ index }) => `${unit.slice(0, index + 1)}.${type}`)
    .toReversed();
  const byName = new Map<string, string>();
  for (const directory of isInstalled ? [...DIRECTORIES, home] : [home]) {
    for (const dropInDirectory of [unit, ...prefixes, type].map((name) => `${directory}/${name}.d`)) {
      for (const name of context.list(dropInDirectory))
        if (name.endsWith('.conf') && !byName.has(name)) byName.set(name, `${dropInDirectory}/${name}`);
    }
  }
  return [...byName].toSorted(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, path]) => context.open(path) ?? []);
}

export const isInstalled = (path: string): boolean => DIRECTORIES.some((directory) => path.startsWith(`${directory}/`));
