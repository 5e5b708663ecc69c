// Checks on any filesystem type that need nothing but the file.
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import { DISK_TYPES, SELF_CHECKING_TYPES } from '../../engine/libmount/filesystem-types.js';
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import { devicePath } from '../../model/boot/devices.js';
import { anySystemd, isRemounted, systemdOf } from '../../model/boot/releases.js';
import { isFstabLine } from '../../base/syntax/entry.js';
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import { holdsSecret, type Place } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import { normalPath, parentOf } from '../../base/text/paths.js';
import { unitSettingsOf } from '../../read/sources/excerpt.js';
import { disk, pair } from './examples.js';

const PATH_MAX = 4096;
const lineOf = ({ source, start }: Place) => source.lineAt(start).line;

/** The mount point without doubled or trailing slashes; undefined for swap and other entries without one. */
export function mountPointOf({ target, type }: MountEntry): string | undefined {
  if (!target?.text.startsWith('/') || type.text === 'swap' || target.text.length > PATH_MAX) return undefined;
  return /\/(\/|\.\/|\.?$)/.test(target.text)
    ? target.text
        .replace(/\/(\.?(?=\/|$))/g, '/')
        .replace(/\/+/g, '/')
        .replace(/(?<=.)\/$/, '')
    : target.text;
}

/** systemd follows the links in a line of fstab before it makes the unit, but refuses a unit file that has any. */
function checkLinksInUnit(entry: MountEntry, context: RuleContext): void {
  const path = mountPointOf(entry);
  if (path === undefined || !entry.target || !anySystemd(context.target).refusesLinkInUnit) return;
  const mayReadHost = context.probe || (context as Run).machine !== undefined;
  // Every system with systemd has these two links.
  const real = mayReadHost ? context.host.resolve?.(path) : path.replace(/^\/var\/(?:run|(lock))(?=\/|$)/, '/run/$1');
  if (real === undefined || normalPath(real) === path) return;
  context.report({
    at: entry.target.origin,
    severity: 'error',
    message: `systemd refuses to start this unit, because ${quote(entry.target.shown)} passes through a symbolic link`,
    advice: holdsSecret(entry.target)
      ? 'write the path that `realpath` prints, and rename the unit to match'
      : `write ${quote(`Where=${normalPath(real)}`)}, and name the file ${quote(`${escapeUnitPath(normalPath(real))}.mount`)}`,
  });
}

export const badMountPoint: Rule = {
  id: 'bad-mount-point',
  severity: 'warning',
  summary:
    'A mount point must be an absolute path. Only swap has no mount point. In a mount unit, the path must not pass through a symbolic link.',
  example: pair('/dev/sdb1 mnt/data ext4 defaults 0 2', disk('defaults')),
  entry(entry, context) {
    const { target, type, generic } = entry;
    if (unitSettingsOf(entry)) checkLinksInUnit(entry, context);
    // With `noauto`, such an entry is the usual way to keep a desktop from mounting a disk.
    if ((target?.text !== 'none' && target?.text !== 'swap') || generic.has('noauto')) return;
    if (!DISK_TYPES.has(type.text) && type.text !== 'auto') return;
    context.report({
      at: target.origin,
      message: `${quote(target.shown)} is a mount point only for the type \`swap\`, so this line is not mounted, and is not used as swap`,
      advice: `write the type \`swap\` in place of ${quote(type.shown)}, or write a directory as the mount point`,
    });
  },
};

export const duplicateTarget: Rule = {
  id: 'duplicate-target',
  severity: 'warning',
  summary: 'Two entries share a mount point: `mount -a` stacks one on the other, and systemd keeps only the first.',
  example: pair(
    `${disk('defaults')}\n/dev/sdc1 /mnt/data ext4 defaults 0 2`,
    `${disk('defaults')}\n/dev/sdc1 /mnt/more ext4 defaults 0 2`,
  ),
  entry(entry, context) {
    const path = mountPointOf(entry);
    // An entry that only changes an existing mount repeats its mount point on purpose.
    if (path === undefined || !entry.target || !isFstabLine(entry) || entry.generic.has('remount')) return;
    const seen = context.state(() => new Map<string, Place>());
    const first = seen.get(path);
    if (!first) seen.set(path, entry.target.origin);
    else
      context.report({
        at: entry.target.origin,
        refersTo: [lineOf(first)],
        message: `line ${lineOf(first)} already mounts on ${quote(entry.target.shown)}, so one mount hides the other`,
        advice: 'give each line its own mount point',
      });
  },
};

/** Types that can mount the same filesystem get the same name. A disc often holds several at once. */
const familyOf = (type: string) =>
  type
    .replace(/^(ext)[234]$|^(?:low)?(ntfs).*/, '$1$2')
    .replace(/^msdos$/, 'vfat')
    .replace(/^(udf|hfs|hfsplus)$/, 'iso9660');

export const conflictingTypes: Rule = {
  id: 'conflicting-types',
  severity: 'warning',
  summary:
    'Two entries name the same device with different types, so one of them fails. Usually a line was copied and its UUID was not changed.',
  example: pair(
    `${disk('defaults')}\n/dev/sdb1 /mnt/more xfs defaults 0 0`,
    `${disk('defaults')}\n/dev/sdc1 /mnt/more xfs defaults 0 0`,
  ),
  entry(entry, context) {
    const { source, target, type, generic } = entry;
    if (!source || !isFstabLine(entry) || isBind(entry) || !(DISK_TYPES.has(type.text) || type.text === 'swap')) return;
    const device = generic.has('loop') || generic.has('offset') ? undefined : devicePath(source.text);
    if (device === undefined) return;
    // Different removable disks may use the same name or label, but each has its own UUID.
    const isOptional = generic.has('noauto') || generic.has('nofail');
    if (isOptional && !device.startsWith('/dev/disk/by-uuid/')) return;
    const seen = context.state(() => new Map<string, { type: string; place: Place; isMounted: boolean }>());
    // The root is mounted whatever type its line gives.
    const isMounted = !isOptional && target?.text !== '/';
    const first = seen.get(device);
    if (!first) seen.set(device, { type: type.text, place: entry.place, isMounted });
    if (!first || first.type === type.text || familyOf(first.type) === familyOf(type.text)) return;
    context.report({
      at: type.origin,
      // With --probe, the device itself shows which line is wrong.
      effect: isMounted && first.isMounted && !context.probe ? 'probably-fails' : 'unknown',
      refersTo: [lineOf(first.place)],
      message: `line ${lineOf(first.place)} gives ${quote(source.shown)} the type ${first.type}, and one device cannot have both types`,
      advice: 'check both lines with `lsblk -f`',
    });
  },
};

export const mountOrder: Rule = {
  id: 'mount-order',
  severity: 'warning',
  summary:
    '`mount -a` mounts the lines in order, so a later mount on a parent directory hides an earlier mount below it. systemd sorts the mounts itself, so with systemd this is only an info.',
  example: pair(
    `/dev/sdc1 /mnt/data/photos ext4 defaults 0 2\n${disk('defaults')}`,
    `${disk('defaults')}\n/dev/sdc1 /mnt/data/photos ext4 defaults 0 2`,
  ),
  entry(entry, context) {
    const path = mountPointOf(entry);
    if (path === undefined || !entry.target || !isFstabLine(entry)) return;
    // For each directory, the first entry below it; null once it has been mounted on or reported.
    const below = context.state(() => new Map<string, Place | null>());
    const child = below.get(path);
    // systemd has mounted /dev, /run and similar paths before it reads the file, so `mount -a` skips their lines.
    const systemd = child && systemdOf(context.target);
    if (child && !(systemd && isRemounted(path, systemd))) {
      const hiding = `\`mount -a\` mounts this before ${quote(entry.target.shown)} on line ${lineOf(entry.place)}, which then hides this mount`;
      context.report({
        at: child,
        severity: systemd ? 'info' : 'warning',
        refersTo: [lineOf(entry.place)],
        message: systemd ? `systemd mounts these in the right order, but ${hiding}` : hiding,
        advice: 'move this line below that line',
      });
    }
    if (child !== undefined) below.set(path, null);
    for (let parent = parentOf(path); parent !== '' && !below.has(parent); parent = parentOf(parent))
      below.set(parent, entry.target.origin);
  },
};

export const swapOptions: Rule = {
  id: 'swap-options',
  severity: 'warning',
  types: ['swap'],
  summary:
    'swapon accepts a number for `pri=`, and `once` or `pages` for `discard=`. It ignores any other value, and still activates the swap.',
  example: pair('/swapfile none swap pri=high 0 0', '/swapfile none swap pri=10 0 0'),
  entry({ own }, context) {
    for (const { name, value, shown, origin: at } of own) {
      if (name === 'pri' && !/^[+-]?\d+$/.test(value ?? ''))
        context.report({
          at,
          message: `${quote(shown)} is not a swap priority, so it is not used as written`,
          advice: 'write a number from -1 to 32767',
        });
      if (name === 'discard' && value && value !== 'once' && value !== 'pages') {
        context.report({
          at,
          message: `${quote(shown)} is not a discard policy, so it is not used as written`,
          advice: 'write `discard`, `discard=once` or `discard=pages`',
        });
      }
      if (/^prio(rity)?$/.test(name))
        context.report({ at, message: `swapon ignores ${quote(shown)}`, advice: 'write `pri=`' });
    }
  },
};

export const rootPassNumber: Rule = {
  id: 'root-pass-number',
  severity: 'warning',
  summary:
    'The root filesystem is checked first, with pass number 1. Pass number 0 turns the check off. That is only an info, and is correct for XFS and Btrfs.',
  example: pair('/dev/sda1 / ext4 defaults 0 2', '/dev/sda1 / ext4 defaults 0 1'),
  entry(entry, context) {
    const { target, type, passno } = entry;
    const pass = Number(passno?.text ?? 0);
    if (
      target?.text !== '/' ||
      !isFstabLine(entry) ||
      isBind(entry) ||
      pass === 1 ||
      (pass === 0 && (context.filesystem || SELF_CHECKING_TYPES.has(type.text)))
    )
      return;
    const effect = pass === 0 ? 'is never checked at boot' : 'is not checked before the others';
    context.report({
      at: (passno ?? target).origin,
      severity: pass === 0 ? 'info' : 'warning',
      message: `with pass number ${pass} the root filesystem ${effect}`,
      advice: 'write 1',
    });
  },
};

export const noneWithoutBind: Rule = {
  id: 'none-without-bind',
  effect: 'probably-fails',
  severity: 'error',
  summary: 'The type `none` names no driver, so it only works for a bind or move.',
  example: pair('/srv/data /mnt/data none defaults 0 0', '/srv/data /mnt/data none bind 0 0'),
  entry(entry, context) {
    const { type, generic } = entry;
    if (
      (type.text !== 'none' && type.text !== 'bind') ||
      isBind(entry) ||
      [...generic.keys()].some((name) => /^(remount|r?(private|shared|slave|unbindable))$/.test(name))
    )
      return;
    // An entry with `noauto` or without a path may never be mounted. Other kinds of file may add more options.
    const isTried = isFstabLine(entry) && !generic.has('noauto') && (entry.target?.text.startsWith('/') ?? true);
    context.report({
      at: type.origin,
      severity: isTried ? 'error' : 'warning',
      message: `the type ${quote(type.shown)} mounts nothing by itself`,
      advice: 'add the option `bind`, or name the real type',
    });
  },
};
