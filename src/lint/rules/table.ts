// Checks on any filesystem type that need nothing but the file.
import type { Rule } from '../../api/rule.js';
import { DISK_TYPES, SELF_CHECKING_TYPES, SOURCE_TAGS } from '../../mount8/filesystem-types.js';
import { isBind, type MountEntry } from '../../mount8/sort-options.js';
import { rewrite, type Place } from '../../syntax/words.js';
import { listOf, quote } from '../../text/display.js';
import { Speller } from '../../text/spelling.js';
import { disk, pair } from './examples.js';

const PATH_MAX = 4096;
const lineOf = ({ source, start }: Place) => source.lineAt(start).line;

/** The mount point without doubled or trailing slashes; undefined for swap and its like. */
export function mountPointOf({ target, type }: MountEntry): string | undefined {
  if (!target?.text.startsWith('/') || type.text === 'swap' || target.text.length > PATH_MAX) return undefined;
  return /\/(\/|\.\/|\.?$)/.test(target.text)
    ? target.text
        .replace(/\/(\.?(?=\/|$))/g, '/')
        .replace(/\/+/g, '/')
        .replace(/(?<=.)\/$/, '')
    : target.text;
}

export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/'));

export const badMountPoint: Rule = {
  id: 'bad-mount-point',
  severity: 'warning',
  summary: 'A mount point must be an absolute path. Only swap has none.',
  example: pair('/dev/sdb1 mnt/data ext4 defaults 0 2', disk('defaults')),
  entry({ target, type, generic }, context) {
    // With `noauto`, such an entry is the usual way to keep a desktop from mounting a disk.
    if (target?.text !== 'none' || !DISK_TYPES.has(type.text) || generic.has('noauto')) return;
    context.report({
      at: target.origin,
      message: 'only swap goes without a mount point, so the mount fails; write a directory',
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
    if (path === undefined || !entry.target || entry.generic.has('remount')) return;
    const seen = context.state(() => new Map<string, Place>());
    const first = seen.get(path);
    if (!first) seen.set(path, entry.target.origin);
    else
      context.report({
        at: entry.target.origin,
        message: `line ${lineOf(first)} already mounts on ${quote(entry.target.shown)}, so one hides the other; give each its own mount point`,
      });
  },
};

export const mountOrder: Rule = {
  id: 'mount-order',
  severity: 'warning',
  summary: '`mount -a` goes from the top, so a mount inside a later one is hidden by it. systemd sorts them itself.',
  example: pair(
    `/dev/sdc1 /mnt/data/photos ext4 defaults 0 2\n${disk('defaults')}`,
    `${disk('defaults')}\n/dev/sdc1 /mnt/data/photos ext4 defaults 0 2`,
  ),
  entry(entry, context) {
    const path = mountPointOf(entry);
    if (path === undefined || !entry.target) return;
    // For each directory, the first entry below it; null once it has been mounted on or reported.
    const below = context.state(() => new Map<string, Place | null>());
    const child = below.get(path);
    if (child) {
      const message = `this is mounted before ${quote(entry.target.shown)} on line ${lineOf(entry.place)}, which then hides it; move it below that line`;
      context.report({ at: child, message });
    }
    if (child !== undefined) below.set(path, null);
    for (let parent = parentOf(path); parent !== '' && !below.has(parent); parent = parentOf(parent))
      below.set(parent, entry.target.origin);
  },
};

export const swapOptions: Rule = {
  id: 'swap-options',
  severity: 'error',
  types: ['swap'],
  summary: 'swapon takes a number for `pri=`, and `once` or `pages` for `discard=`.',
  example: pair('/swapfile none swap pri=high 0 0', '/swapfile none swap pri=10 0 0'),
  entry({ own }, context) {
    for (const { name, value, shown, origin: at } of own) {
      if (name === 'pri' && !/^[+-]?\d+$/.test(value ?? ''))
        context.report({ at, message: `${quote(shown)} is not a swap priority; write a number from -1 to 32767` });
      if (name === 'discard' && value && value !== 'once' && value !== 'pages') {
        context.report({
          at,
          message: `${quote(shown)} is not a discard policy; write \`discard\`, \`discard=once\` or \`discard=pages\``,
        });
      }
      if (/^prio(rity)?$/.test(name))
        context.report({ at, severity: 'warning', message: `swapon ignores ${quote(shown)}; write \`pri=\`` });
    }
  },
};

export const rootPassNumber: Rule = {
  id: 'root-pass-number',
  severity: 'warning',
  summary:
    'The root filesystem is checked first, with pass number 1. A 0 turns the check off, which is only an info, and is right for XFS and Btrfs.',
  example: pair('/dev/sda1 / ext4 defaults 0 2', '/dev/sda1 / ext4 defaults 0 1'),
  entry({ target, type, passno }, context) {
    const pass = Number(passno?.text ?? 0);
    if (
      target?.text !== '/' ||
      pass === 1 ||
      (pass === 0 && (context.filesystem || SELF_CHECKING_TYPES.has(type.text)))
    )
      return;
    const effect = pass === 0 ? 'is never checked at boot' : 'is not checked before the others';
    context.report({
      at: (passno ?? target).origin,
      severity: pass === 0 ? 'info' : 'warning',
      message: `with pass number ${pass} the root filesystem ${effect}; write 1`,
    });
  },
};

export const noneWithoutBind: Rule = {
  id: 'none-without-bind',
  severity: 'warning',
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
    context.report({
      at: type.origin,
      message: `the type ${quote(type.shown)} mounts nothing by itself; add the option \`bind\`, or name the real type`,
    });
  },
};

const tagSpeller = new Speller(SOURCE_TAGS);
const VALID_UUID = /^[\w:-]+$/;

export const badSource: Rule = {
  id: 'bad-source',
  severity: 'error',
  summary: 'The first field is not in a form that the type can mount.',
  example: pair('uuid=1234-ABCD /mnt/data vfat defaults 0 2', 'UUID=1234-ABCD /mnt/data vfat defaults 0 2'),
  entry({ source, type, generic }, context) {
    if (!source || context.filesystem) return;
    if (/^nfs4?$/.test(type.text) && !/:|^[/\\]{2}|^\/dev\//.test(source.text) && !generic.has('bind')) {
      const message = `${quote(source.shown)} has no colon after the server, so the mount fails; write server:/path`;
      context.report({ at: source.origin, severity: 'warning', message });
    }
    if (/^dev\//.test(source.text)) {
      context.report({
        at: source.origin,
        severity: 'warning',
        fix: rewrite(source, '/', 0, 0),
        message: `${quote(source.shown)} is not a device's path; start it with /`,
      });
    }
    const [, tag, separator, value = ''] = /^([A-Za-z_]+)([=:])(?!\/)(.*)$/s.exec(source.text) ?? [];
    if (tag === undefined) return;
    const meant = SOURCE_TAGS.has(tag) ? tag : tagSpeller.nearest(tag);
    const at = source.origin;
    if (meant && (meant !== tag || separator !== '=') && (separator === '=' || meant === tag)) {
      const fix = meant === tag.toUpperCase() ? rewrite(source, `${meant}=`, 0, tag.length + 1) : undefined;
      context.report({ at, fix, message: `no device will be found by ${quote(source.shown)}; write \`${meant}=\`` });
    } else if (!meant && separator === '=' && /^[A-Z_]+$/.test(tag)) {
      context.report({
        at,
        severity: 'warning',
        message: `mount(8) has no tag \`${tag}\`; use ${listOf([...SOURCE_TAGS])}`,
      });
    } else if (
      meant === tag &&
      (value === '' || (tag === 'UUID' && !VALID_UUID.test(value.replace(/^(["'])(.*)\1$/, '$2'))))
    ) {
      context.report({
        at,
        message: `no device will be found by ${quote(source.shown)}; write the value as blkid prints it`,
      });
    }
  },
};
