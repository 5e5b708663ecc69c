import { statSync } from 'node:fs';
import { currentMounts, mountHolding } from '../../../base/host/mount-table.js';
import { InputError } from '../../../base/text/errors.js';
import { toJson } from '../../../report/layout.js';
import { formatWhy } from '../../../report/why.js';
import { readInput } from '../../../system/files/read-input.js';
import { readPieces } from '../../../system/files/read-stream.js';
import { readJournal } from '../../../system/machine/journal.js';
import { LogExplanation, whySettings } from '../../library/why.js';
import { stdout } from '../output.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, type ProjectFlags } from '../project.js';
import { defaultFile } from './lint.js';

export interface WhyFlags extends ProjectFlags {
  target?: string;
  fstab?: string;
  boot?: string;
  format: 'text' | 'json';
  showSecrets?: boolean;
}

const modified = (path: string | undefined) => (path ? statSync(path, { throwIfNoEntry: false })?.mtimeMs : undefined);

export async function why(log: string | undefined, flags: WhyFlags): Promise<number> {
  if (log !== undefined && flags.boot !== undefined)
    throw new InputError("-b chooses a boot from this machine's journal, so it cannot be used with a log");
  if (log === '-' && flags.fstab === '-') throw new InputError('the log and the fstab cannot both be standard input');
  const project = await openProject(flags);
  const { root, boot = '0' } = flags;
  // A log that is given may be another machine's. A machine need not have an fstab.
  const usual = log === undefined || root !== undefined ? defaultFile(root) : undefined;
  const file = flags.fstab ?? (modified(usual) === undefined ? undefined : usual);
  const isOwn = root === undefined && file !== undefined && isOwnFstab(file);
  const host = hostFor(flags, isOwn, bootEnvironment());
  const settings = whySettings({ ...flags, host, probe: flags.probe ?? isOwn }, project);
  const fstab = file === undefined ? undefined : readInput(file, undefined);

  const explanation = new LogExplanation(settings);
  if (log === undefined) await readJournal(boot, root, (piece) => explanation.write(piece));
  else for (const piece of readPieces(log)) explanation.write(piece);

  const isRunningBoot = log === undefined && root === undefined && /^[+-]?0$/.test(boot);
  const rootMount = isRunningBoot ? mountHolding(currentMounts(host) ?? [], '/') : undefined;
  // The modification time of a copy only says when the copy was made.
  const fstabMs = isOwn || file === usual ? modified(file) : undefined;
  const report = explanation.end({
    fstab,
    look: flags.probe ?? (isOwn || root !== undefined),
    fstabTime: fstabMs && fstabMs / 1000,
    isRootReadOnly: rootMount && [rootMount.flags, rootMount.options].some((list) => list.split(',').includes('ro')),
    isPast: log === undefined && !isRunningBoot,
  });
  if (report.linesRead === 0)
    throw new InputError('the log is empty; if it comes from journalctl or dmesg, run that command with sudo');
  stdout.write(flags.format === 'json' ? toJson(report) : formatWhy(report, fstab?.name, stdout.paint));
  return report.failures.length > 0 ? 1 : 0;
}
