import type { Entry } from '../../base/syntax/entry.js';
import type { Option } from '../../base/syntax/options.js';
import { MS } from './flags.js';
import { GENERIC_OPTIONS, SECURITY_LABELS, type GenericOption } from './generic-options.js';
import type { Libmount } from './releases.js';

/** An entry whose options are divided into those that mount(8) handles and those that it passes to the filesystem. */
export interface MountEntry extends Entry {
  /** The generic and `x-` options that are in effect, by name, in the order written. */
  readonly generic: ReadonlyMap<string, Option>;
  /** The options that mount(8) passes to the filesystem. */
  readonly own: readonly Option[];
  /** The flags for mount(2), including those that options such as `user` imply. */
  readonly flags: number;
  /** Generic options that a later option overrides. */
  readonly overridden: readonly { earlier: Option; later: Option }[];
}

const BY_NAME = new Map(GENERIC_OPTIONS.flatMap((spec) => spec.names.map((name) => [name, spec] as const)));
const LABELS = new Set(SECURITY_LABELS.names);

export const genericSpec = (name: string): GenericOption | undefined => BY_NAME.get(name);
export const isExtension = (name: string): boolean => name.startsWith('x-') || name.startsWith('X-');

/** A generic flag that is written with a value is not treated as the flag, and is passed to the filesystem. */
const takes = (spec: GenericOption, { name, value }: Option) =>
  !value || (spec.value !== undefined && name !== spec.opposite);

/** What Docker turns into flags before it calls mount(2) directly. It passes everything else as data, `defaults` included. */
const BARE_FLAG =
  /^(r[ow]|(no)?(suid|dev|exec|mand|(dir|strict)?atime|relatime)|(a|dir)?sync|remount|r?(bind|unbindable|private|shared|slave))$/;

/** For a helper that hands its options to libmount again. */
export function sortOptionList(
  options: readonly Option[],
  mountedBy?: Entry['mountedBy'],
  libmount?: Libmount,
): Omit<MountEntry, keyof Entry> {
  const generic = new Map<string, Option>();
  const own: Option[] = [];
  const overridden: { earlier: Option; later: Option }[] = [];
  const lastWritten = new Map<GenericOption, Option>();
  let flags = 0;

  for (const option of options) {
    if (mountedBy === 'mount(2)' && !BARE_FLAG.test(option.text)) {
      if (!LABELS.has(option.name)) own.push(option);
      continue;
    }
    if (mountedBy !== 'mount(2)' && libmount?.needsFor(option.name) && !libmount.backports) {
      own.push(option);
      continue;
    }
    const spec = BY_NAME.get(option.name);
    if (!spec || !(libmount?.takesFlagsByName || takes(spec, option))) {
      if (isExtension(option.name)) generic.set(option.name, option);
      else if (!LABELS.has(option.name) && !spec?.withheld) own.push(option);
      continue;
    }
    const earlier = lastWritten.get(spec);
    if (earlier && spec.opposite && earlier.name !== option.name) overridden.push({ earlier, later: option });
    lastWritten.set(spec, option);

    if (option.name === spec.opposite) {
      generic.delete(spec.names[0] ?? '');
      flags &= ~(spec.bit ?? 0);
      continue;
    }
    if (!generic.has(option.name)) generic.set(option.name, option);
    const implied = option.value && spec.value ? 0 : (spec.implies ?? 0);
    for (const [other, written] of implied ? lastWritten : []) {
      if ((other.bit ?? 0) & implied && written.name === other.opposite)
        overridden.push({ earlier: written, later: option });
    }
    flags |= (spec.bit ?? 0) | implied;
  }
  return { generic, own, flags, overridden };
}

export function sortOptions(entry: Entry, libmount?: Libmount): MountEntry {
  const { place, source, target, type, optionsField, options, unclosed, freq, passno } = entry;
  const { mountedBy, fstab, secretsElsewhere } = entry;
  const { generic, own, flags, overridden } = sortOptionList(options, mountedBy, libmount);
  return {
    place,
    source,
    target,
    type,
    optionsField,
    options,
    unclosed,
    freq,
    passno,
    mountedBy,
    fstab,
    secretsElsewhere,
    generic,
    own,
    flags,
    overridden,
  };
}

/** Whether the entry is mounted at boot or by an automount, when nobody can type a password. */
export function isUnattended({ generic, target }: MountEntry): boolean {
  return target !== null && (!generic.has('noauto') || generic.has('x-systemd.automount'));
}

/** A bind or move involves no filesystem driver, whatever the type field says. */
export const isBind = ({ flags }: MountEntry): boolean => (flags & (MS.BIND | MS.MOVE)) !== 0;
