// The first field, for the types that no helper's plugin reads.
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import { DISK_TYPES, SOURCE_TAGS } from '../../engine/libmount/filesystem-types.js';
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import { reachesFstab } from '../../base/syntax/entry.js';
import { holdsSecret, rewrite, type Word } from '../../base/syntax/words.js';
import { listOf, quote } from '../../base/text/display.js';
import { Speller } from '../../base/text/spelling.js';
import { tagFault, tagFor } from './tags.js';
import { pair } from './examples.js';

const tagSpeller = new Speller(SOURCE_TAGS);

/** `start` is where the tag's value begins in the source. */
function checkValue(source: Word, tag: string, start: number, type: string, context: RuleContext): void {
  const quotes = Number(/^(["']).*\1$/s.test(source.text.slice(start)));
  const [from, to] = [start + quotes, source.text.length - quotes];
  const fault = holdsSecret(source) ? undefined : tagFault(tag, source.text.slice(from, to), type);
  if (!fault) return;
  context.report({
    at: source.origin,
    severity: fault.certain ? 'error' : 'warning',
    message: `no device will match ${quote(source.shown)}: ${fault.reason}`,
    advice: fault.advice,
    fix: fault.meant === undefined ? undefined : rewrite(source, fault.meant, from, to),
  });
}

/** mount(8) passes an unresolved source to the type's helper, and a helper without a plugin may accept any source. */
const mayHaveOwnSources = (type: string, { checksOptions }: RuleContext) =>
  !checksOptions && !/^(auto|swap)$/.test(type);

function checkTag(source: Word, type: string, context: RuleContext): void {
  const [link, linkTag] = /^\/dev\/disk\/by-((?:part)?uuid)\//.exec(source.text) ?? [];
  if (link && linkTag) return checkValue(source, linkTag.toUpperCase(), link.length, type, context);
  const [, tag, separator] = /^([A-Za-z_]+)([=:])(?:(?!\/)|(?<=UUID=))/.exec(source.text) ?? [];
  if (tag === undefined) return;
  const meant = SOURCE_TAGS.has(tag) ? tag : tagSpeller.nearest(tag);
  const at = source.origin;
  if (meant === tag && separator === '=') checkValue(source, tag, tag.length + 1, type, context);
  else if (meant && (separator === '=' || meant === tag)) {
    const fix = meant === tag.toUpperCase() ? rewrite(source, `${meant}=`, 0, tag.length + 1) : undefined;
    context.report({
      at,
      fix,
      message: `no device will match ${quote(source.shown)}`,
      advice: `write \`${meant}=\``,
    });
  } else if (!meant && separator === '=' && /^[A-Z_]+$/.test(tag) && !mayHaveOwnSources(type, context)) {
    const message = `mount(8) has no tag \`${tag}\``;
    const advice = `use ${listOf([...SOURCE_TAGS])}`;
    context.report({ at, severity: 'warning', message, advice });
  }
}

const KERNEL_NAME = /^((s|h|v|xv)d[a-z]+\d*|(nvme\d+n|mmcblk|md)\d+(p\d+)?|mapper\/.+)$/;

/** The kernel names disks in lower case. Guides write `/dev/sdX1`. */
const PLACEHOLDER_NAME = /^\/dev\/((s|h|v|xv)d|nvme|mmcblk)[a-z\d]*[XYN][A-Za-z\d]*$/;

/** A word that is neither a path nor a tag is looked for in the current directory of mount(8). */
function checkDevice(source: Word, entry: MountEntry, context: RuleContext): void {
  const { type, target, generic } = entry;
  const { text } = source;
  const warn = (advice: string, fix?: ReturnType<typeof rewrite>) => {
    const message = `${quote(source.shown)} is not a device path`;
    context.report({ at: source.origin, severity: 'warning', fix, message, advice });
  };
  if (text.startsWith('dev/')) return warn('start it with `/`', rewrite(source, '/', 0, 0));
  if (isBind(entry)) return;
  if (/^\/dev\/[^:]+:$/.test(text))
    return warn('remove the colon that blkid prints', rewrite(source, '', text.length - 1));
  if (/^\/dev\/.*:\/dev\//.test(text) && reachesFstab(entry) && !generic.has('noauto'))
    return context.report({
      at: source.origin,
      severity: 'warning',
      message: `systemd reads ${quote(source.shown)} as the name of one device, and waits for that device, which never appears`,
      advice: 'name the filesystem by `UUID=`',
    });
  if (PLACEHOLDER_NAME.test(text)) return warn('it looks like a placeholder, so write the name that lsblk shows');
  const isDisk = DISK_TYPES.has(type.text);
  // The root is mounted already, whatever its line calls it.
  if (!(isDisk || type.text === 'auto' || type.text === 'swap') || /^\/|[=:#]/.test(text) || target?.text === '/')
    return;
  const tag = tagFor(text);
  if (tag) warn(`put \`${tag}=\` before it`);
  else if (KERNEL_NAME.test(text)) warn('start it with `/dev/`', rewrite(source, '/dev/', 0, 0));
  else if (isDisk && !generic.has('loop') && !generic.has('remount'))
    warn('write the full path, or put `LABEL=` before a label');
}

/** findmnt prints the directory of a bind mount, or the subvolume, in brackets after the source. */
function hasDirectoryInBrackets(source: Word, { type }: MountEntry, context: RuleContext): boolean {
  const [, device = '', directory] = /^((?:\/|[A-Z]+=|[^/]+:\/)[^[]*)\[(\/.*)\]$/.exec(source.shown) ?? [];
  if (directory === undefined) return false;
  context.report({
    at: source.origin,
    severity: context.filesystem ? 'warning' : 'error',
    message: `${quote(source.shown)} is how findmnt prints a source, but mount(8) reads the brackets as part of the name`,
    advice:
      type.text === 'btrfs'
        ? `write ${quote(device)} as the source, and add the option ${quote(`subvol=${directory}`)}`
        : `mount ${quote(device)} on a separate line, and bind its directory ${quote(directory)} here with the option \`bind\``,
  });
  return true;
}

export const badSource: Rule = {
  id: 'bad-source',
  effect: 'probably-fails',
  severity: 'error',
  summary:
    'The source is not in a form that the type can mount, or is a UUID or label that no device can have, such as a placeholder from a guide. A UUID is in lower case, and a FAT or NTFS serial number is in upper case.',
  example: pair('uuid=1234-ABCD /mnt/data vfat defaults 0 2', 'UUID=1234-ABCD /mnt/data vfat defaults 0 2'),
  entry(entry, context) {
    const { source, type } = entry;
    if (!source || hasDirectoryInBrackets(source, entry, context) || context.filesystem) return;
    checkDevice(source, entry, context);
    checkTag(source, type.text, context);
  },
};
