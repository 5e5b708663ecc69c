// Sources such as /dev/sdb1, which the kernel hands out in the order in which it finds the disks.
import { rewrite, type Written } from '../../base/syntax/words.js';
import { plural, quote } from '../../base/text/display.js';
import type { Edit } from '../../base/text/edits.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Mount } from '../../model/boot/mount.js';
import type { Machine } from '../../model/machine/machine.js';
import { pair } from '../rules/examples.js';

const KERNEL_NAME = /^\/dev\/(?:([shv]d)([a-z]+)\d*|(nvme)(\d+)n\d+(?:p\d+)?|(mmcblk|pmem)(\d+)(?:p\d+)?)$/;

/** Disks of one family, such as `sd`, can swap names. */
export function kernelDiskIn(source: string): { family: string; index: string } | undefined {
  const [family, index] = KERNEL_NAME.exec(source)?.slice(1).filter(Boolean) ?? [];
  return family && index ? { family, index } : undefined;
}

/** The UUID of what is in use for the line now, whatever its source would lead to. */
function stableSource(mount: Mount, machine: Machine): string | undefined {
  const { survey, tree } = machine;
  const current = survey.mounts?.findLast(({ target }) => target === mount.where);
  const isActive = mount.role === 'swap' && survey.swaps?.some(({ path }) => path === mount.device);
  const device = isActive ? tree.at(mount.device ?? '') : current && machine.deviceUnder(current);
  const source = device?.tags.UUID && `UUID=${device.tags.UUID}`;
  return source && machine.deviceOf(source) ? source : undefined;
}

/** Reports once for a file. */
export function checkKernelNames(lines: readonly Mount[], machine: Machine | undefined, run: Run): void {
  // An entry with `noauto` is often for whatever is plugged in.
  const named = lines.flatMap((mount) => {
    const disk = mount.device && !mount.noauto && mount.role !== 'ignored' ? kernelDiskIn(mount.device) : undefined;
    return disk ? { mount, ...disk } : [];
  });
  if (named.length === 0) return;
  const seen = [...named, ...(machine?.tree.all.flatMap(({ path }) => kernelDiskIn(path) ?? []) ?? [])];
  const indexes = new Map<string, Set<string>>();
  for (const { family, index } of seen) indexes.set(family, (indexes.get(family) ?? new Set()).add(index));
  // A name such as /dev/sdb, together with a line for some other device, also shows that there are two disks.
  const hasOthers = !machine?.survey.devices && lines.some(({ device }) => device && !kernelDiskIn(device));
  const moving = named.filter(
    ({ family, index }) => (indexes.get(family)?.size ?? 0) > 1 || (hasOthers && !/^[a0]$/.test(index)),
  );
  const { mount } =
    moving.find((line) => line.mount.where !== '/') ?? moving[0] ?? (named[0] as (typeof named)[number]);

  const fix = named.flatMap((line): Edit[] => {
    const [source, stable] = [
      line.mount.checked?.entry.source as Written | undefined,
      machine && stableSource(line.mount, machine),
    ];
    // An optional line may be meant for several disks in turn, such as backup disks, so it is not rewritten.
    const isOptional = line.mount.role === 'mount' && (line.mount.nofail || line.mount.automount);
    return source?.origin.source === mount.place.source && stable && !isOptional ? (rewrite(source, stable) ?? []) : [];
  });
  const others = named.length > 1 ? `, like the names on ${plural(named.length - 1, 'more line')},` : '';
  const { source, start } = mount.place;
  const indent = source.text.slice(start, mount.place.end).search(/\S/);
  run.about(mount.place, () =>
    run.report({
      rule: 'unstable-name',
      at: { ...mount.place, start: start + indent, end: start + indent + mount.source.length },
      severity: moving.length > 0 ? 'warning' : 'info',
      message: `${quote(mount.source)}${others} ${moving.length > 0 ? 'may refer to a different disk after any reboot' : 'may refer to a different disk once a second disk is added'}`,
      advice: `write ${quote((machine && stableSource(mount, machine)) ?? 'UUID=')}${machine && stableSource(mount, machine) ? '' : ' as blkid prints it'}`,
      fix: fix.length > 0 ? fix : undefined,
    }),
  );
}

export const unstableName: Rule = {
  id: 'unstable-name',
  // With this role, the finding is not repeated for the lines that its fix does not change.
  role: 'consequence',
  severity: 'warning',
  summary:
    'The kernel names disks in the order in which it finds them, so /dev/sdb1 may be another disk after a reboot. This is reported once for each file, and only as an info if there seems to be just one such disk. On the machine, --fix writes the UUID of what is mounted there now, but not on a line with `nofail` or an automount, which may be meant for several disks.',
  example: pair(
    'LABEL=root / ext4 defaults 0 1\n/dev/sdb1 /srv ext4 defaults 0 2',
    'LABEL=root / ext4 defaults 0 1\nLABEL=data /srv ext4 defaults 0 2',
  ),
};
