import type { Host } from '../../base/host/host.js';
import { makeOption, type Option } from '../../base/syntax/options.js';
import type { Target } from '../../base/target/target.js';
import { DEFAULT } from '../../base/syntax/words.js';
import { MS } from './flags.js';
import { SECURITY_LABELS } from './generic-options.js';
import { libmountOf, type Libmount } from './releases.js';
import { genericSpec, isExtension, type MountEntry } from './sort-options.js';

const RESTRICTIONS = [
  { bit: MS.NOEXEC, on: 'noexec', off: 'exec' },
  { bit: MS.NOSUID, on: 'nosuid', off: 'suid' },
  { bit: MS.NODEV, on: 'nodev', off: 'dev' },
];
const READ_WRITE = makeOption('rw', null, DEFAULT);

/** The list that mount(8) hands a helper after -o. */
export const helperOptions = (entry: MountEntry, host: Host, { keepsOneList }: Libmount): Option[] =>
  keepsOneList ? inWrittenOrder(entry, host) : inGroups(entry, host);

/** Of two options that are equal, or a flag and its opposite, only the later is kept. */
function merged(options: readonly Option[]): Option[] {
  const later = new Set<string>();
  const isLast = ({ name, value }: Option) => {
    const { opposite, names: [on = ''] = [] } = genericSpec(name) ?? {};
    const key = value ? `${name}=${value.replace(/^"(.*)"$/s, '$1')}` : name;
    if (later.has(key) || (opposite && later.has(`${name === opposite ? on : opposite}=*`))) return false;
    if (opposite) later.add(`${name}=*`);
    later.add(key);
    return true;
  };
  return options.toReversed().filter(isLast).toReversed();
}

/** For a helper that reads its own command line with libmount. */
export const mergeOptions = (options: readonly Option[], target: Target): readonly Option[] =>
  libmountOf(target).keepsOneList ? merged(options) : options;

/** Adds the restrictions that `user` and `users` imply after them. `owner` and `group` are replaced by their restrictions. */
function withRestrictions(option: Option, _index: number, all: readonly Option[]): Option | Option[] {
  const { implies, opposite } = genericSpec(option.name) ?? {};
  if (!implies || option.name === opposite) return option;
  if (option.name === 'user' && (option.value || all.find(({ name }) => name === 'user') !== option)) return option;
  const implied = RESTRICTIONS.filter(({ bit }) => implies & bit).map(({ on }) => makeOption(on, null, option.origin));
  return implies & MS.NOEXEC ? [option, ...implied] : implied;
}

const isWithheld = ({ name }: Option) =>
  genericSpec(name)?.withheld || isExtension(name) || SECURITY_LABELS.names.includes(name);

/** `ro` or `rw`, and then all that helpers are allowed to see. */
function inWrittenOrder({ options, generic }: MountEntry, host: Host): Option[] {
  const written = merged(
    options.filter((option) => !isWithheld(option) && option.name !== 'ro' && option.name !== 'rw'),
  );
  const expanded = written.flatMap(withRestrictions);
  const list = expanded.length === written.length ? written : merged(expanded);
  const isFirst = (option: Option) => list.find(({ name }) => name === option.name) === option;
  const withId = (option: Option) => {
    const numeric = withNumericId(option, host);
    return numeric !== option && isFirst(option) ? numeric : option;
  };
  const readOnly = generic.get('ro');
  return [readOnly ? makeOption('ro', null, readOnly.origin) : READ_WRITE, ...list.map(withId)];
}

/**
 * `ro` or `rw`, the flags that ended up set, the filesystem's own options, and last the user-space options that
 * helpers are allowed to see.
 */
function inGroups(entry: MountEntry, host: Host): Option[] {
  const { generic, flags } = entry;
  const readOnly = generic.get('ro');
  const list = [readOnly ? makeOption('ro', null, readOnly.origin) : READ_WRITE];
  const userSpace: Option[] = [];
  let listed: number = MS.RDONLY;
  for (const option of generic.values()) {
    const spec = genericSpec(option.name);
    if (!spec || spec.withheld) continue;
    if (spec.bit === undefined) {
      // The helper does not get `owner` and `group`, only the flags that they imply.
      if (spec.implies === undefined || spec.implies & MS.NOEXEC) userSpace.push(option);
    } else if (!(listed & spec.bit)) {
      list.push(option);
      listed |= spec.bit;
    }
  }
  const grant = generic.get('user') ?? generic.get('users');
  for (const { bit, on } of RESTRICTIONS)
    if (flags & bit & ~listed) list.push(makeOption(on, null, grant?.origin ?? DEFAULT));

  for (const option of entry.own) {
    // When libmount joins its lists, it checks only the names, so `ro=0` makes a mount read-only.
    if (option.name === 'ro') list[0] = makeOption('ro', null, option.origin);
    else if (option.name !== 'rw') list.push(withNumericId(option, host));
  }
  // Where a security label was the filesystem's only option, taking it out leaves an empty item behind.
  const label =
    entry.own.length === 0 ? entry.options.find(({ name }) => SECURITY_LABELS.names.includes(name)) : undefined;
  if (label && list.length > 1) list.push(makeOption('', null, label.origin));
  list.push(...userSpace);
  // A helper that sees `user` adds the restrictions by itself, so those that were overridden are turned off explicitly.
  if (grant) for (const { bit, off } of RESTRICTIONS) if (!(flags & bit)) list.push(makeOption(off, null, DEFAULT));
  return list;
}

/** The mount data when no helper runs. mount(8) turns names into ids, and a bare system call does not. */
export function driverOptions({ own, mountedBy }: MountEntry, host: Host): readonly Option[] {
  return mountedBy === 'mount(2)' ? own : own.map((option) => withNumericId(option, host));
}

/** An option that mount(8) itself refuses, before it starts any helper. */
export function unparsableOption({ own }: MountEntry, { wantsDecimalIds }: Libmount): Option | undefined {
  return own.find(
    ({ name, value }) =>
      (name === 'uid' || name === 'gid') && (!value || (wantsDecimalIds && /^(0x|[+-])[\da-f]+$/i.test(value))),
  );
}

export function withNumericId(option: Option, host: Host): Option {
  const { name, value, origin } = option;
  if ((name !== 'uid' && name !== 'gid') || !value || /^\d/.test(value)) return option;
  // `useruid` and `usergid` stand for whoever runs mount, which is root.
  const id = value === `user${name}` ? 0 : name === 'uid' ? host.userId(value) : host.groupId(value);
  return typeof id === 'number' ? makeOption(name, String(id), origin) : option;
}
