// What a message of systemd is about. By release and setting it gives a unit's name, its description, or both.
import { UNIT_SUFFIX, unescapeUnitPath } from '../../base/syntax/unit-name.js';

export interface NamedUnit {
  /** `mount` covers swap and automounts. `other` is any service or target. */
  readonly kind: 'mount' | 'device' | 'fsck' | 'volume' | 'remount' | 'other';
  /** A path, the name of an encrypted volume, or else the unit's name or description. `…` stands for a part that was cut. */
  readonly name: string;
}

export const CUT = '…';
export const isTruncatedName = (name: string): boolean => name.includes(CUT);

/** Whether a name that a console or a pager may have truncated matches this full name. */
export function matchesFullName(name: string, whole: string): boolean {
  if (!isTruncatedName(name)) return name === whole;
  const parts = name.split(CUT);
  const [start = '', end = ''] = [parts[0], parts.at(-1)];
  return whole.length >= start.length + end.length && whole.startsWith(start) && whole.endsWith(end);
}

function byName(unit: string): NamedUnit {
  const stem = unit.replace(UNIT_SUFFIX, '');
  const instance = stem.slice(stem.indexOf('@') + 1);
  if (/\.(mount|automount|swap)$/.test(unit)) return { kind: 'mount', name: unescapeUnitPath(stem) };
  if (unit.endsWith('.device')) return { kind: 'device', name: unescapeUnitPath(stem) };
  if (stem === 'systemd-fsck-root') return { kind: 'fsck', name: '/' };
  if (stem.startsWith('systemd-fsck@')) return { kind: 'fsck', name: unescapeUnitPath(instance) };
  if (stem.startsWith('systemd-cryptsetup@')) return { kind: 'volume', name: unescapeUnitPath(instance).slice(1) };
  return { kind: stem === 'systemd-remount-fs' ? 'remount' : 'other', name: unit };
}

function byDescription(text: string): NamedUnit {
  const [, fsck, volume] = /^(?:File System Check on (.*)|Cryptography Setup for (.*))$/.exec(text) ?? [];
  if (fsck) return { kind: 'fsck', name: fsck === 'Root Device' ? '/' : fsck };
  if (volume) return { kind: 'volume', name: volume };
  if (text.startsWith('Remount Root')) return { kind: 'remount', name: text };
  return { kind: text.startsWith('/') ? 'mount' : 'other', name: text };
}

/** `srv.mount`, `/srv`, `srv.mount - /srv` or `srv.mount (/srv)`. `expected` is the kind that the message implies. */
export function namedUnit(written: string, expected?: 'mount' | 'device'): NamedUnit {
  const text = written.replace(/\.\.\.(?=.)|>$/g, CUT).replace(/\.$/, '');
  const [, first = text, description] = /^(\S+) (?:- |\((?=.*\)$))(.*?)\)?$/.exec(text) ?? [];
  if (UNIT_SUFFIX.test(first) && !/^\/|\s/.test(first) && (!isTruncatedName(first) || !description))
    return byName(first);
  const described = byDescription(description && !first.startsWith('/') ? description : text);
  if (described.kind === 'other' && isTruncatedName(text)) {
    // The console cuts the middle, which may leave the start of the name and the end of the description.
    const end = `${CUT}${text
      .split(CUT)
      .at(-1)
      ?.replace(/^.* - /, '')}`;
    const [start = ''] = text.split(CUT);
    const mayBe = (...names: string[]) =>
      start.length > 2 && names.some((name) => name.startsWith(start) || start.startsWith(name));
    if (!expected && mayBe('systemd-fsck', 'File System Check') && end.includes('/'))
      return { kind: 'fsck', name: end.replace(/^.*?\bon /, '') };
    if (!expected && /^(systemd-cr|Crypt)|Setup for /.test(text))
      return { kind: 'volume', name: end.replace(/^.*?\bfor /, '') };
    if (expected || end.includes('/')) return { kind: expected ?? 'mount', name: end };
  }
  return expected ? { kind: expected, name: described.name } : described;
}
