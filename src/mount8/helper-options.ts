import type { Host } from '../host/host.js';
import { makeOption, type Option } from '../syntax/options.js';
import { DEFAULT } from '../syntax/words.js';
import { MS } from './flags.js';
import { genericSpec, type MountEntry } from './sort-options.js';

const RESTRICTIONS = [
  { bit: MS.NOEXEC, on: 'noexec', off: 'exec' },
  { bit: MS.NOSUID, on: 'nosuid', off: 'suid' },
  { bit: MS.NODEV, on: 'nodev', off: 'dev' },
];
const READ_WRITE = makeOption('rw', null, DEFAULT);

/**
 * The list that mount(8) hands a helper after -o: `ro` or `rw`, the flags that ended up set, the filesystem's
 * own options, and last the user-space options that helpers are allowed to see.
 */
export function helperOptions(entry: MountEntry, host: Host): Option[] {
  const { generic, flags } = entry;
  const list = [generic.get('ro') ?? READ_WRITE];
  const userSpace: Option[] = [];
  let listed: number = MS.RDONLY;
  for (const option of generic.values()) {
    const spec = genericSpec(option.name);
    if (!spec || spec.withheld) continue;
    if (spec.bit === undefined) {
      // The helper learns of `owner` and `group` only through the flags that they imply.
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
    // Where libmount joins its lists it looks at the names alone, so `ro=0` makes a mount read-only.
    if (option.name === 'ro') list[0] = makeOption('ro', null, option.origin);
    else if (option.name !== 'rw') list.push(withNumericId(option, host));
  }
  list.push(...userSpace);
  // A helper that sees `user` adds the restrictions by itself, so those that were lifted are spelt out.
  if (grant) for (const { bit, off } of RESTRICTIONS) if (!(flags & bit)) list.push(makeOption(off, null, DEFAULT));
  return list;
}

function withNumericId(option: Option, host: Host): Option {
  const { name, value, origin } = option;
  if ((name !== 'uid' && name !== 'gid') || !value || /^\d/.test(value)) return option;
  // `useruid` and `usergid` stand for whoever runs mount, which is root.
  const id = value === `user${name}` ? 0 : name === 'uid' ? host.userId(value) : host.groupId(value);
  return typeof id === 'number' ? makeOption(name, String(id), origin) : option;
}
