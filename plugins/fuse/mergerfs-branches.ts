// The source of a pool: directories or globs with colons between them, each optionally with `=MODE,MINFREESPACE`.
import {
  globMatches,
  inRange,
  normalPath,
  quote,
  rewrite,
  sliceWord,
  type Driver,
  type Finding,
  type MountEntry,
  type EntryContext,
  type Target,
  type Word,
} from 'mountwright/plugin';
import { checkFile, checkMountFuse, reportNofail, sourceOf } from './libfuse.js';

interface Branch {
  readonly path: Word;
  /** What follows the last `=`. */
  readonly mode: Word | undefined;
}

export const LOOKS_LIKE_SEVERAL = /[,;]\/|\{[^{,]*,/;
const MODE = /^(RW|RO|NC)(,\d+([kmgtbKMGTB].*)?)?$/;

/** Empty if an option names the branches, because the source may then be any word. */
export function branchesOf(entry: MountEntry): Branch[] {
  const source = sourceOf(entry);
  if (!source?.text || entry.own.some(({ name }) => name === 'branches' || name === 'config')) return [];
  let start = 0;
  return source.text
    .replace(/:$/, '')
    .split(':')
    .map((part) => {
      const [from, equals] = [start, part.lastIndexOf('=')];
      start += part.length + 1;
      return {
        path: sliceWord(source, from, from + (equals === -1 ? part.length : equals)),
        mode: equals === -1 ? undefined : sliceWord(source, from + equals + 1, start - 1),
      };
    });
}

function faultIn({ path, mode }: Branch, { target }: MountEntry, { kernel, settings }: Driver): Finding | undefined {
  const shown = quote(path.shown);
  if (mode && !MODE.test(mode.text)) {
    const upper = mode.text.toUpperCase();
    return {
      message: `mergerfs refuses the mode ${quote(mode.shown)} of the branch ${shown}`,
      advice: 'write RW, RO or NC, optionally followed by a comma and a size such as 20G',
      fix: MODE.test(upper) ? rewrite(mode, upper) : undefined,
    };
  }
  if (LOOKS_LIKE_SEVERAL.test(path.text))
    return {
      severity: 'warning',
      // The source becomes `fsname=`, in which a comma starts another option.
      effect: path.text.includes(',') && !settings.setBy('fsname') ? 'probably-fails' : 'mounts',
      message: `mergerfs reads ${shown} as one branch`,
      advice: 'write each directory in full, with colons between them',
    };
  if (!path.text.startsWith('/'))
    return {
      severity: 'warning',
      message: `${path.text === '' ? 'an empty branch' : `the branch ${shown}`} is relative to the directory that mount runs in`,
      advice: path.text === '' ? 'remove the extra colon' : 'write an absolute path',
    };
  if (target && globMatches(normalPath(path.text), normalPath(target.text)))
    return {
      severity: kernel.isIn('2.35..') ? 'error' : 'warning',
      effect: 'probably-fails',
      message: `the branch ${shown} includes the pool's own mount point, so the pool ${kernel.isIn('2.35..') ? 'is refused' : 'hangs at its first use'}`,
      advice: 'mount the pool elsewhere, or change the branch so that it excludes the mount point',
    };
  return undefined;
}

/** The type `mergerfs` has a helper of its own, which is an old mount.fuse. */
export const refusesNofail = ({ type }: MountEntry, target: Target): boolean =>
  type.text === 'mergerfs' && inRange(target.release('mergerfs'), '..2.41');

export function checkPool(entry: MountEntry, driver: Driver, context: EntryContext): void {
  if (refusesNofail(entry, context.target))
    reportNofail('mergerfs', entry, driver, 'change the type to `fuse.mergerfs`');
  checkFile(driver.find('config=*'), driver, context);
  if (!checkMountFuse('mergerfs', entry, driver, context)) return;
  for (const branch of branchesOf(entry)) {
    const fault = faultIn(branch, entry, driver);
    if (!fault) continue;
    const finding = { rule: 'bad-source', at: entry.source?.origin, ...fault };
    return fault.severity === 'warning' ? driver.report(finding) : driver.refuse(finding);
  }
}
