// .mount, .automount and .swap units, and their drop-ins.
import {
  escapeUnitPath,
  quote,
  wholeFile,
  type EntrySource,
  type MountEntry,
  type ReadContext,
  type Reporter,
  type Scalar,
  type Source,
  type WrittenMount,
} from 'mountwright/plugin';
import { checkCommonMistakes } from '../common-mistakes.js';
import { knownText } from '../variables.js';
import { dropInsOf, isInstalled, readSettings, sectionOf, type UnitType } from './settings.js';

const UNIT_PATH = /(?:^|\/)([^/]+\.(mount|automount|swap))(\.d\/[^/]+\.conf)?$/;

/** Options that only the generator of units from fstab acts on, and what to write in a unit instead. */
const FSTAB_ONLY: Readonly<Record<string, string>> = {
  automount: 'write an .automount unit of the same name',
  'idle-timeout': 'set TimeoutIdleSec= in the .automount unit',
  'mount-timeout': 'set TimeoutSec=',
  'device-timeout': "set JobRunningTimeoutSec= in a drop-in of the device's unit",
  requires: 'set Requires= and After= in [Unit]',
  wants: 'set Wants= and After= in [Unit]',
  before: 'set Before= in [Unit]',
  after: 'set After= in [Unit]',
  'requires-mounts-for': 'set RequiresMountsFor= in [Unit]',
  'wants-mounts-for': 'set WantsMountsFor= in [Unit]',
  'wanted-by': 'set WantedBy= in [Install]',
  'required-by': 'set RequiredBy= in [Install]',
  'rw-only': 'set ReadWriteOnly=yes',
  makefs: 'add systemd-makefs@.service for the device to Requires=',
  growfs: 'add systemd-growfs@.service for the mount point to Wants=',
};

function checkOptions(entry: MountEntry, context: Reporter): void {
  checkCommonMistakes(entry, context);
  for (const { name, origin: at } of entry.options) {
    const key = name.replace('x-systemd.', '');
    if (key !== name && Object.hasOwn(FSTAB_ONLY, key))
      context.report({
        rule: 'systemd/fstab-only',
        at,
        message: `${quote(name)} works only in fstab, and does nothing in a unit`,
        advice: FSTAB_ONLY[key],
      });
  }
}

/** Returns the path, unless systemd ignores it and uses the path from the unit's name. */
function checkName(
  unit: string | undefined,
  type: UnitType,
  path: Scalar | undefined,
  context: ReadContext,
): Scalar | undefined {
  const text = knownText(path);
  if (!path || text === undefined) return path;
  const key = type === 'swap' ? 'What=' : 'Where=';
  const at = path.placeOf();
  if (!text.startsWith('/') || /\/\.\.(\/|$)/.test(text)) {
    const message = `systemd ignores a ${key} that is not a plain absolute path, and takes the path from the unit's name`;
    const advice = 'write the path without quotes, `~` or `..`';
    context.report({ rule: 'systemd/ignored-line', at, message, advice });
    return undefined;
  }
  const name = `${escapeUnitPath(text)}.${type}`;
  if (unit !== undefined && unit !== name) {
    // A path with an = or @ may contain a login, which is not masked yet.
    const advice = / #|\\040/.test(text)
      ? 'a unit file supports neither `\\040` nor a comment after a value'
      : `name the file ${/[=@]/.test(text) ? 'as `systemd-escape --path` writes the path' : quote(name)}, or change the path`;
    context.report({
      rule: 'systemd/unit-name',
      at,
      message: `systemd refuses a unit whose name is not its escaped ${key}`,
      advice,
    });
  }
  return path;
}

function read(file: Source, context: ReadContext): WrittenMount[] {
  const [, unit, suffix, isDropIn] = UNIT_PATH.exec(file.name) ?? [];
  const type = (suffix ?? /^[ \t]*\[(automount|swap)\]/im.exec(file.text)?.[1]?.toLowerCase() ?? 'mount') as UnitType;
  const base = isDropIn ? context.open(`../${unit}`) : file;
  const dropIns =
    unit === undefined ? [] : dropInsOf(unit, type, isDropIn ? '..' : '.', isInstalled(file.name), context);
  const files = new Set([...(base ? [base] : []), ...dropIns, file]);
  const { values, header, ignoredKeys } = readSettings([...files], type, context);
  const last = (key: string) => values.get(key)?.at(-1);

  const [what, options] = [last('What'), last('Options')];
  const path = checkName(
    /.-\.\w+$/.test(unit ?? '') ? undefined : unit,
    type,
    type === 'swap' ? what : last('Where'),
    context,
  );
  const place = header ?? wholeFile(file).placeOf(0, 0);
  // An empty unit is a masked one.
  if (type === 'mount' && base?.text.trim() && !what && !ignoredKeys.has('What') && !ignoredKeys.has('*')) {
    const message = 'systemd refuses a mount unit without What=';
    const advice = `name the device or share in [${sectionOf(type)}]`;
    context.report({ rule: 'systemd/ignored-line', at: place, severity: 'error', message, advice });
  }
  if (type === 'automount' || !header) return [];

  const fsType = type === 'swap' ? 'swap' : (last('Type') ?? 'auto');
  const isSloppy =
    /^(1|yes|true|on)$/i.test(last('SloppyOptions')?.text ?? '') &&
    /^(nfs4?|cifs|smb3)$/.test(last('Type')?.text ?? '');
  const endOfHeader = header.source.lineAt(header.start).end;
  return [
    {
      place,
      source: type === 'swap' ? path : what,
      target: type === 'swap' ? undefined : path,
      type: fsType,
      options: [...(isSloppy ? ['sloppy'] : []), ...(options ? [options] : [])],
      incomplete: !options && (!base || ignoredKeys.has('Options') || ignoredKeys.has('*')),
      unit: values,
      addOptions: (text) =>
        header.source === file && !values.has('Options')
          ? [{ start: endOfHeader, end: endOfHeader, text: `\nOptions=${text.replaceAll('%', '%%')}` }]
          : undefined,
      check: checkOptions,
    },
  ];
}

export const units: EntrySource = {
  name: 'unit',
  matchesPath: (path) => UNIT_PATH.test(path),
  matchesText: (text, path) =>
    (path === undefined
      ? /^[ \t]*\[(Mount|Automount|Swap)\]/m
      : /^[ \t]*(\[(unit|install|mount|automount|swap)\b|(what|where|options)[ \t]*=)/im
    ).test(text),
  stumblesOn: ['utf-16'],
  read,
};
